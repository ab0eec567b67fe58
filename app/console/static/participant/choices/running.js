// The choices that a household has running, and what each is called.
import { list } from "../../core/api.js";
import { href } from "../../core/router.js";
import { timeOfDay } from "../../core/time.js";
import { isPast } from "../calendar.js";
import { signposts } from "../parts.js";
import { energy, moment, power, priceLimit, rate } from "../words.js";

export const TITLES = {
  sell: "Sell my surplus",
  buy: "Buy locally",
  car: "Charge my car",
  battery: "Use my battery",
};

export const plansAhead = (market) => market.matching === "grid_aware";

/** Standing and flexible orders, newest first, each with its `choice` and the `resource` that it is in the API. */
export async function loadRunning({ path, signal }) {
  const [standing, flexible] = await Promise.all([
    list(`${path}/standing-orders`, { status: "active" }, signal),
    list(`${path}/flexible-orders`, { status: "open" }, signal),
  ]);
  const named = (order, choice, kind) => ({ ...order, choice, resource: `${path}/${kind}/${order.id}` });
  return [
    ...standing.map((order) => named(order, order.side, "standing-orders")),
    ...flexible.map((order) => named(order, order.kind === "battery" ? "battery" : "car", "flexible-orders")),
  ].sort((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at));
}

/** It follows the forecast all the time, as one made on these pages does. */
export const isPlain = (order) =>
  order.power_kw === null && !order.from_time && !order.to_time && !order.weekdays && !order.end;

export function describe(order, market) {
  const price = (name) => rate(order[name], market);
  if (order.choice === "battery") {
    const [buy, sell] = [price("buy_price_per_kwh"), price("sell_price_per_kwh")];
    return `Your battery charges at ${buy} a kWh or less, and sells at ${sell} or more.`;
  }
  const limit = priceLimit({ ...order, side: order.choice }, market);
  if (order.choice === "car") {
    const by = order.repeat_daily
      ? `${timeOfDay(order.end, market.timezone)} every day`
      : moment(order.end, market);
    const asks = isPast(order.end) && !order.repeat_daily ? "asked" : "asks";
    return `Your car ${asks} for ${energy(order.quantity_kwh)} by ${by}, at ${limit}.`;
  }
  const what = order.power_kw ? `up to ${power(order.power_kw)}` : null;
  return order.choice === "sell"
    ? `You sell ${what ?? "your surplus"} at ${limit}.`
    : `You buy ${what ?? "what you use"} from neighbours at ${limit}.`;
}

/** The three choices. One that is running says so, and leads to where it is changed or stopped. */
export function threeChoices(running, market, { onlyNew = false } = {}) {
  const choices = [
    { of: ["sell"], title: TITLES.sell, text: "Offer what your roof has left over to your neighbours." },
    { of: ["buy"], title: TITLES.buy, text: "Use your neighbours' energy when the price suits you." },
    {
      of: ["car", "battery"],
      title: "Charge my car or use my battery",
      text: plansAhead(market) ? "Let the market find the best hours." : "This market does not offer it.",
    },
  ];
  const links = choices.flatMap(({ of, title, text }) => {
    const own = running.filter((order) => of.includes(order.choice));
    const fresh = { address: href(`/${of[0]}`), title, text };
    if (onlyNew) return own.some(isPlain) ? [] : [fresh];
    if (!own.length) return [fresh];
    const texts = own.slice(0, 2).map((order) => describe(order, market));
    return [{ address: href("/choices"), title, text: texts.join(" "), isOn: true }];
  });
  return signposts(links);
}
