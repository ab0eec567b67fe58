// Table columns that several pages have.
import { h } from "../core/dom.js";
import { kwh, sentence } from "../core/format.js";
import { price } from "../core/money.js";
import { clock, dateAndClock } from "../core/time.js";
import { spanText } from "../shared/spans.js";
import { priceUnit } from "../shared/words.js";
import { button } from "../ui/buttons.js";
import { link } from "../ui/layout.js";
import { figureColumn, textColumn } from "../ui/table.js";
import { marketHref } from "./addresses.js";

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

export const spanColumn = (title, { timezone }) => ({
  title,
  cell: (row) => spanText(row, timezone),
  sortBy: (row) => Date.parse(row.start),
});

export const momentColumn = (title, name, zone) => ({
  title,
  cell: (row) => row[name] && dateAndClock(row[name], zone),
  sortBy: (row) => Date.parse(row[name] ?? 0),
});

/** A table's button. A screen reader hears which row it is for. */
export const rowButton = (text, rowName, action) =>
  button(text, action, { kind: "quiet", label: `${text}: ${rowName}` });

export const actionsColumn = (buttonsOf) => ({
  title: "Actions",
  numeric: true,
  cell: (row) => h("div.actions.row-actions", buttonsOf(row)),
});

export const linkColumn = (title, pick, addressOf, footer) => ({
  title,
  cell: (row) => h("span.text", link(addressOf(row), pick(row))),
  sortBy: pick,
  footer,
});

export const participantColumn = (market, footer) =>
  linkColumn(
    "Participant",
    (row) => row.participant,
    (row) => marketHref(market, `participants/${row.participant_id}`),
    footer,
  );
