// Contracts with a neighbour: offers to accept or decline, and those that are agreed.
import { call, list } from "../core/api.js";
import { h } from "../core/dom.js";
import { number } from "../core/format.js";
import { blockSpan, dayOf, today } from "../core/time.js";
import { notice, pageHeader, panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { midnight } from "./calendar.js";
import { fullCost, doubtAbout, extras } from "./choices/advice.js";
import { askingButton, entry, figures, sentences, shortList } from "./parts.js";
import { comparedPrices, loadOutlook } from "./prices.js";
import { energy, money, onDay, power, rate, windowText } from "./words.js";

const EXAMPLE_KWH = 10;
const BINDING = "Once you accept, only the market's operator can end it.";

/** Standing and single contracts together, each with the household's `side` and its `resource` in the API. */
async function load({ market: { timezone: zone }, participant, path, signal }, status) {
  const from = status === "confirmed" ? { start: midnight(today(zone), zone) } : {};
  const rowsOf = async ([name, range]) =>
    (await list(`${path}/${name}`, { status, ...range }, signal))
      .filter((row) => !row.standing_contract_id)
      .map((row) => ({
        ...row,
        side: row.seller_id === participant.id ? "sell" : "buy",
        isOwn: row.offered_by === participant.id,
        resource: `${path}/${name}/${row.id}`,
      }));
  return (await Promise.all([["standing-contracts"], ["contracts", from]].map(rowsOf))).flat();
}

export const loadOffers = async (context) => (await load(context, "pending")).filter((one) => !one.isOwn);

export async function contractsPage(context) {
  const { market } = context;
  const [pending, agreed] = await Promise.all([load(context, "pending"), load(context, "confirmed")]);
  const [offers, own] = [false, true].map((isOwn) => pending.filter((one) => one.isOwn === isOwn));
  const outlook = offers.length > 0 && (await loadOutlook(context));
  const group = (heading, rows, actions) => {
    const present = (one) =>
      entry({ title: titleOf(one, market), actions: actions?.(one) }, sentences(termsOf(one, market)));
    return rows.length > 0 && panel(heading, shortList(rows, present));
  };
  const text = "A contract is a fixed price with one neighbour. Offers that are made to you appear here.";
  return [
    pageHeader({ title: "Contracts" }),
    group({ title: "Offered to you" }, offers, (one) => [accept(one, outlook), refuse(one, market)]),
    group({ title: "Agreed", note: "To end one, ask the market's operator." }, agreed),
    group({ title: "Waiting for your neighbour" }, own, (one) => refuse(one, market)),
    pending.length + agreed.length === 0 && emptyState("You have no contracts", text),
  ];
}

const titleOf = ({ side, price_per_kwh }, market) =>
  `${side === "sell" ? "Sell to" : "Buy from"} a neighbour at ${rate(price_per_kwh, market)} a kWh`;

function termsOf(contract, market) {
  const { side, block_start: start, share_percent, power_kw } = contract;
  if (start) {
    const day = onDay(dayOf(start, market.timezone), market);
    return [`${energy(contract.quantity_kwh)}, ${day}, ${blockSpan(start, market)}.`];
  }
  const [whose, who] = side === "sell" ? ["your", "they are"] : ["their", "you are"];
  const what = power_kw
    ? `A steady ${power(power_kw)}.`
    : `${number(share_percent, 0, 3)}\u00a0% of ${whose} expected surplus, up to what ${who} expected to use.`;
  return [`${what} ${windowText(contract, market)}${contract.end ? "" : " It has no end date."}`];
}

function accept(contract, outlook) {
  const { market } = outlook;
  const [price, kwh] = [Number(contract.price_per_kwh), contract.quantity_kwh ?? EXAMPLE_KWH];
  const isSale = contract.side === "sell";
  const worth = isSale ? kwh * price : fullCost(kwh, price, outlook.fee.high, market);
  const isBadDeal = isSale ? !(price > outlook.retail?.high) : !(price < outlook.feedIn?.low);
  const doubt = isBadDeal && doubtAbout(contract.side, price, outlook);
  const each = contract.block_start ? "" : "each ";
  return askingButton(market, {
    text: "Accept",
    label: `Accept: ${titleOf(contract, market)}`,
    kind: "primary",
    question: "Accept this contract?",
    detail: [
      doubt && notice("warning", "Check the price", h("p", doubt)),
      sentences(`${titleOf(contract, market)}.`, termsOf(contract, market)),
      figures([[`For ${each}${energy(kwh)} you ${isSale ? "get" : "pay"}`, money(worth, market)]]),
      h("div.compared", h("p.muted", "For each kWh"), comparedPrices(outlook)),
      h("div.small-print", sentences(!isSale && extras(outlook), BINDING)),
    ],
    agree: "Accept it",
    action: () => call("POST", `${contract.resource}/accept`).then(() => "The contract is agreed."),
  });
}

function refuse(contract, market) {
  const [verb, done] = contract.isOwn ? ["Withdraw", "withdrawn"] : ["Decline", "declined"];
  return askingButton(market, {
    text: verb,
    label: `${verb}: ${titleOf(contract, market)}`,
    question: `${verb} this offer?`,
    detail: sentences(`${titleOf(contract, market)}.`, termsOf(contract, market)),
    agree: `${verb} it`,
    action: () => call("DELETE", contract.resource).then(() => `The offer is ${done}.`),
  });
}
