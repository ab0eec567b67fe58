// A single order, for one time of one day. It is checked and confirmed as a choice is.
import { create, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href } from "../../core/router.js";
import { blockSpan, dayOf } from "../../core/time.js";
import { selectField } from "../../ui/fields.js";
import { link } from "../../ui/layout.js";
import { isPast } from "../calendar.js";
import { extras, fullCost, priceQuestion } from "../choices/advice.js";
import { amountField, pair, priceField, withComparison } from "../choices/fields.js";
import { steps } from "../choices/steps.js";
import { loadOutlook } from "../prices.js";
import { energy, moment, money, priceLimit } from "../words.js";

const UNFILLED = { drop: "I do without it", grid: "It goes through my retailer" };

export async function orderForm(context) {
  const { market, path, day, signal } = context;
  const [blocks, outlook] = await Promise.all([
    list(`${path}/blocks`, { day }, signal),
    loadOutlook(context, day),
  ]);
  const open = blocks.filter((block) => block.status === "open").map((block) => block.block_start);
  if (!open.length) {
    const later = href("/orders", { day: dayOf(outlook.firstOpen, market.timezone) });
    return h("p.muted", "This day takes no more orders. ", link(later, "Go to the first day that does"));
  }
  return steps({
    market,
    title: "Place a single order",
    fields: fields(open, outlook),
    review: (order) => review(order, outlook, context.participant),
    save: async (order) => {
      await create(`${path}/orders`, order);
      return "Your order is placed.";
    },
  });
}

function fields(starts, outlook) {
  const choices = starts.map((start) => [start, blockSpan(start, outlook.market)]);
  const price = { name: "price_per_kwh", label: "Price", hint: "The most you pay, or the least you take." };
  return [
    pair(
      selectField({ name: "side", label: "I want to", choices: { buy: "Buy", sell: "Sell" } }),
      selectField({ name: "block_start", label: "Time", choices, value: starts.find((one) => !isPast(one)) }),
    ),
    amountField({ name: "quantity_kwh", label: "Energy", unit: "kWh" }),
    withComparison(outlook, priceField(price, outlook)),
    selectField({ name: "unfilled", label: "If some of it is not traded", choices: UNFILLED }),
  ];
}

function review(order, outlook, participant) {
  const { market, fee } = outlook;
  const [kwh, price] = [Number(order.quantity_kwh), Number(order.price_per_kwh)];
  const [label, sum] =
    order.side === "buy"
      ? ["For all of it you pay at most", fullCost(kwh, price, fee.at(order.block_start), market)]
      : ["For all of it you get at least", kwh * price * (1 + participant.vat_percent / 100)];
  const when = moment(order.block_start, market);
  return {
    summary: `You ${order.side} ${energy(kwh)} from ${when}, at ${priceLimit(order, market)}.`,
    costs: [[label, money(sum, market)]],
    notes: [
      order.side === "buy" && extras(outlook),
      "You can cancel it until trades for that time are arranged.",
    ],
    questions: [priceQuestion("price_per_kwh", order.side, order, outlook)],
  };
}
