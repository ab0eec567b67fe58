// Table columns that several pages have.
import { h } from "../core/dom.js";
import { kwh, sentence } from "../core/format.js";
import { price } from "../core/money.js";
import { clock } from "../core/time.js";
import { figureColumn, textColumn } from "../ui/table.js";
import { priceUnit } from "./words.js";

export function blockColumn(market) {
  const sortBy = (row) => Date.parse(row.block_start);
  return { title: "Block", cell: (row) => clock(row.block_start, market.timezone), sortBy };
}

export const energyColumn = (title, name) => figureColumn(title, "kWh", (row) => row[name], kwh);

export function priceColumn(market) {
  return figureColumn("Price", priceUnit(market), (row) => row.price_per_kwh, price);
}

export const sideColumn = textColumn("Side", (order) => sentence(order.side));

/** Why the network cut a trade or an order. */
export const reasonsOf = (row) => h("span.prose", row.limited_by.map(({ message }) => message).join(" "));
