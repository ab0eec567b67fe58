// The open orders of a day or of a block.
import { kwh, number } from "../../core/format.js";
import { price } from "../../core/money.js";
import { clock } from "../../core/time.js";
import { priceUnit } from "../../shared/words.js";
import { panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { searchableTable, textColumn } from "../../ui/table.js";
import { blockColumn, energyColumn, priceColumn, sideColumn } from "../columns.js";
import { cancelColumns, cancelRangeButton } from "./cancelling.js";
import { placedCount } from "./holdings.js";

/** `view` keeps the table's search, order and page from one drawing to the next. */
export function placedPanel(context, held, { view, onChange }) {
  const { market } = context;
  const { waiting, orders, names } = held;
  if (!orders.length) return panel({ title: "Open orders" }, emptyState("No open orders"));
  const nameOf = (order) => names.get(order.participant_id);
  const open = new Set(waiting.filter((block) => block.status === "open").map((block) => block.block_start));
  const describe = (order) => open.has(order.block_start) && about(order, nameOf(order), market);
  const columns = [
    textColumn("Participant", nameOf),
    ...(waiting.length > 1 ? [blockColumn(market)] : []),
    sideColumn,
    energyColumn("Quantity", "quantity_kwh"),
    priceColumn(market),
    ...cancelColumns(context, describe, onChange),
  ];
  const options = { label: "Orders", columns, rows: orders, pageSize: 8, view };
  const grid = searchableTable("Find a participant", nameOf, options);
  const all = placedCount(held);
  const note = all > orders.length && `The first ${number(orders.length)} of ${number(all)}.`;
  const actions = [grid.search, cancelRangeButton(context, held, onChange)];
  return panel({ title: "Open orders", note, actions }, grid);
}

function about(order, name, market) {
  return {
    address: `orders/${order.id}`,
    noun: "order",
    name: `${name} ${order.side}s ${kwh(order.quantity_kwh)} kWh at ${clock(order.block_start, market.timezone)}`,
    text: `Its price is ${price(order.price_per_kwh)} ${priceUnit(market)}. It stays on record, and takes no part in the clearing.`,
  };
}
