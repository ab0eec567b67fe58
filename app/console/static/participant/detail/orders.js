// A household's orders on one day, and what became of each.
import { call, list } from "../../core/api.js";
import { sentence } from "../../core/format.js";
import { clock, longDay } from "../../core/time.js";
import { badge, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { askingButton, remarked, sentences } from "../parts.js";
import { energy, priceLimit } from "../words.js";
import { dayTable } from "./day-table.js";
import { orderForm } from "./order-form.js";

const OUTCOMES = {
  filled: ["good", "Done"],
  partially_filled: ["warning", "In part"],
  unfilled: ["plain", "No trade"],
  cancelled: ["plain", "Cancelled"],
};
const REASONS = {
  price: "Nobody met your price.",
  no_counterparty: "Nobody was left to trade with.",
  network: "The local network was at its limit.",
  flexible: "The market planned it for another time.",
};

export async function ordersPart(context) {
  const { market, path, day } = context;
  const view = {};
  const columns = [
    { title: "Order", cell: (order) => described(order, market) },
    { title: "Outcome", numeric: true, cell: (order) => outcome(order, context) },
  ];
  const load = async (signal) => {
    const rows = await list(`${path}/orders`, { day }, signal);
    if (rows.length) return dayTable(context, "orders", { label: "Orders", columns, rows, view });
    return emptyState("No orders on this day", "Your choices add theirs when the day's trades are arranged.");
  };
  return [panel({ title: longDay(day) }, region(load, { follow: market })), await orderForm(context)];
}

function described(order, market) {
  const remarks = [
    `at ${priceLimit(order, market)}`,
    order.status === "partially_filled" && `You traded ${energy(order.cleared_kwh)}`,
    REASONS[order.reason],
  ];
  return remarked(
    `${sentence(order.side)} ${energy(order.quantity_kwh)}`,
    remarks.filter(Boolean).join(". "),
  );
}

function outcome(order, { market, path }) {
  if (order.status !== "open") return badge(...OUTCOMES[order.status]);
  const name = `order to ${order.side} ${energy(order.quantity_kwh)} at ${clock(order.block_start, market.timezone)}`;
  return askingButton(market, {
    text: "Cancel",
    label: `Cancel the ${name}`,
    question: "Cancel this order?",
    detail: sentences(`Your ${name} is still waiting.`),
    agree: "Cancel it",
    dismiss: "Keep it",
    action: async () => {
      await call("DELETE", `${path}/orders/${order.id}`);
      return "The order is cancelled.";
    },
  });
}
