// A participant's orders for a day, and what became of each.
import { call, list } from "../core/api.js";
import { h } from "../core/dom.js";
import { asGiven, sentence } from "../core/format.js";
import { clock } from "../core/time.js";
import { blockColumn, energyColumn, priceColumn, reasonsOf, sideColumn } from "../shared/columns.js";
import { button, downloadButton } from "../ui/buttons.js";
import { badge, panel } from "../ui/layout.js";
import { region } from "../ui/region.js";
import { emptyState } from "../ui/states.js";
import { table } from "../ui/table.js";
import { toast } from "../ui/toast.js";
import { dayHeader } from "./day-header.js";
import { orderPanel } from "./order-form.js";
import { plainly } from "./refusals.js";

const TONES = {
  open: "info",
  filled: "good",
  partially_filled: "warning",
  unfilled: "warning",
  cancelled: "plain",
};
const REASONS = {
  price: "No order on the other side met your price.",
  no_counterparty: "Nobody was left to trade with.",
};

export async function ordersPage(context) {
  const { market, path, day, signal } = context;
  const view = {};
  const load = async (latest) => {
    const rows = (await list(`${path}/orders`, { day }, latest)).sort((a, b) =>
      a.block_start.localeCompare(b.block_start),
    );
    const empty = emptyState("No orders on this day");
    return table({ label: "Orders", columns: columns(market, cancel), rows, empty, view, pageSize: 100 });
  };
  const orders = region(load, { follow: market });
  async function cancel(order) {
    await plainly(market, () => call("DELETE", `${path}/orders/${order.id}`)).finally(orders.refresh);
    toast("The order is cancelled.");
  }
  const blocks = await list(`${path}/blocks`, { day }, signal);
  const actions = downloadButton(`${path}/orders`, { day }, `orders-${day}`);
  return [
    dayHeader("Orders", context),
    orderPanel(context, blocks, orders.refresh),
    panel({ title: "Your orders", actions }, orders),
  ];
}

function columns(market, cancel) {
  const remark = (order) => {
    if (order.status !== "open")
      return order.reason === "network" ? reasonsOf(order) : h("span.prose", REASONS[order.reason]);
    const label = `Cancel the order to ${order.side} ${asGiven(order.quantity_kwh)} kWh at ${clock(order.block_start, market.timezone)}`;
    return button("Cancel", () => cancel(order), { kind: "quiet", label });
  };
  return [
    blockColumn(market),
    sideColumn,
    energyColumn("Quantity", "quantity_kwh"),
    priceColumn(market),
    energyColumn("Cleared", "cleared_kwh"),
    {
      title: "Status",
      cell: ({ status }) => badge(TONES[status], sentence(status)),
      sortBy: ({ status }) => status,
    },
    { title: "Reason or action", cell: remark },
  ];
}
