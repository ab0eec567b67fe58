// A price to suggest, and doubts about a price that is far from the retailer's and the neighbours'.
import { rangeText } from "../prices.js";
import { money, rate } from "../words.js";

// How far from the local price is far, where the retailer's prices are not known.
const FAR = 2;
const SLACK = 1e-9;

/** A quarter of the way from the retailer's price on this side, so that suggested bids and asks meet. */
export function suggestedPrice(side, outlook, share = 0.25) {
  const { market, retail, feedIn, fee, local } = outlook;
  const room = retail && feedIn ? retail.low - fee.high - feedIn.high : 0;
  let price = local;
  if (room > 0) price = feedIn.high + room * (side === "sell" ? share : 1 - share);
  if (price === null) return null;
  const [least, most] = [market.min_price_per_kwh ?? -Infinity, market.max_price_per_kwh ?? Infinity];
  const text = Math.min(Math.max(Number(price.toFixed(2)), least), most).toString();
  return /\.\d\d/.test(text) ? text : Number(text).toFixed(2);
}

/** Why a price to `buy` or `sell` looks like a mistake, or null. */
export function doubtAbout(side, price, outlook) {
  const [below, above] = side === "sell" ? SELLING : BUYING;
  const { market, retail, feedIn, fee, local } = outlook;
  if (retail && price + (side === "buy" ? fee.low : 0) > retail.high + SLACK)
    return above(rangeText(retail, market), side === "buy" && price <= retail.high);
  if (feedIn && price < feedIn.low - SLACK) return below(rangeText(feedIn, market));
  if (local > 0 && ((!retail && price > local * FAR) || (!feedIn && price < local / FAR)))
    return `Neighbours have lately traded at about ${money(local, market)}, which is far from this.`;
  if (!feedIn && price < 0) return "At a price below zero, the seller pays the buyer.";
  if (!retail && !(local > 0) && price >= 1)
    return `There is no price to compare with yet. At this one, 10 kWh come to ${money(10 * price, market)}.`;
  return null;
}

const SELLING = [
  (feedIn) => `Your retailer pays ${feedIn}, so you could earn less than you do now.`,
  (retail) => `The retailer charges only ${retail}, so your neighbours are unlikely to pay this.`,
];
const BUYING = [
  (feedIn) => `The retailer pays ${feedIn}, so your neighbours are unlikely to sell for this.`,
  (retail, isByFee) =>
    `Your retailer charges ${retail}, so ${isByFee ? "with the network fee " : ""}you could pay more than you do now.`,
];

export const readAsCents = (price) => String(Number((price / 100).toFixed(6)));

/** The question to put before a price is confirmed, or null. Its `fix` is the price read as cents. */
export function priceQuestion(name, side, values, outlook) {
  const price = Number(values[name]);
  const text = doubtAbout(side, price, outlook);
  if (!text) return null;
  const inCents = readAsCents(price);
  const meantCents = price >= 1 && !doubtAbout(side, Number(inCents), outlook);
  return {
    title: `Do you mean ${rate(values[name], outlook.market)} for each kWh?`,
    text,
    fix: meantCents && { text: `Use ${rate(inCents, outlook.market)} instead`, name, value: inCents },
  };
}

/** What energy from neighbours costs at a price, with the network fee and VAT. */
export const fullCost = (kwh, price, fee, market) => kwh * (price + fee) * (1 + market.vat_percent / 100);

/** What `fullCost` includes, to end a sentence with. */
export function extras({ market, fee }) {
  const included = [fee.high > 0 && "the network fee", market.vat_percent > 0 && "VAT"].filter(Boolean);
  return included.length ? `Your cost includes ${included.join(" and ")}.` : null;
}
