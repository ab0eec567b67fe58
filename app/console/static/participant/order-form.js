// The form that places an order.
import { create } from "../core/api.js";
import { asGiven } from "../core/format.js";
import { exact, price } from "../core/money.js";
import { href } from "../core/router.js";
import { addDays, blockSpan, clock, dayOf } from "../core/time.js";
import { priceUnit } from "../shared/words.js";
import { linkButton } from "../ui/buttons.js";
import { fieldGrid, numberField, selectField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { plainly } from "./refusals.js";

const TITLE = "Place an order";
const UNFILLED = { drop: "It does not flow", grid: "It goes through my retailer" };

export function orderPanel({ market, path, day }, blocks, onPlaced) {
  const open = blocks.filter((block) => block.status === "open").map((block) => block.block_start);
  if (!open.length) return panel({ title: TITLE }, allClosed(market, day));
  const action = async (values) => {
    const order = await plainly(market, () => create(`${path}/orders`, values));
    const terms = `${asGiven(order.quantity_kwh)} kWh at ${price(order.price_per_kwh)} ${priceUnit(market)}`;
    toast(`Placed: ${order.side} ${terms}, ${blockSpan(order.block_start, market)}.`);
    // A second press must not place it twice.
    element.elements.quantity_kwh.value = "";
    onPlaced();
  };
  const element = form(
    { submit: "Place the order", failure: "The order was not placed", action },
    fields(market, open),
  );
  return panel({ title: TITLE, note: conditions(market) }, element);
}

function fields(market, starts) {
  const choices = starts.map((start) => [start, blockSpan(start, market)]);
  const upcoming = starts.find((start) => Date.parse(start) > Date.now());
  return fieldGrid(
    selectField({ name: "side", label: "Side", choices: { buy: "Buy", sell: "Sell" } }),
    selectField({ name: "block_start", label: "Block", choices, value: upcoming }),
    numberField({
      name: "quantity_kwh",
      label: "Quantity",
      unit: "kWh",
      required: true,
      hint: "Energy over the whole block.",
    }),
    numberField({
      name: "price_per_kwh",
      label: "Price",
      unit: priceUnit(market),
      signed: true,
      required: true,
      hint: "The most you pay, or the least you take.",
    }),
    selectField({ name: "unfilled", label: "Energy that does not clear", choices: UNFILLED }),
  );
}

function conditions(market) {
  const rule = market.day_ahead_gate
    ? `A day's blocks close at ${market.day_ahead_gate} on the day before.`
    : `A block closes ${market.gate_closure_minutes} minutes before delivery.`;
  const gate = market.next_gate_at
    ? `${rule} The next gate is at ${clock(market.next_gate_at, market.timezone)}.`
    : "A block takes orders until the operator clears it.";
  const hasFee = /[1-9]/.test(market.network_fee_per_kwh);
  return hasFee
    ? `${gate} Buyers also pay a network fee of ${exact(market.network_fee_per_kwh)} ${priceUnit(market)}.`
    : gate;
}

function allClosed(market, day) {
  const gateDay = market.next_gate_block_start && dayOf(market.next_gate_block_start, market.timezone);
  const later = gateDay > day ? gateDay : addDays(day, 1);
  return emptyState(
    "Every block of this day has closed",
    null,
    linkButton("Go to a later day", href("/orders", { day: later })),
  );
}
