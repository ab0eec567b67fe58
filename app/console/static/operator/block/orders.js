// The orders that the network held back in a block.
import { panel } from "../../ui/layout.js";
import { table, textColumn } from "../../ui/table.js";
import { energyColumn, priceColumn, reasonsOf, sideColumn } from "../columns.js";
import { limitMarks } from "./selection.js";

/** Grid-aware matching cuts orders before there are trades, so these are where its reasons stand. */
export function heldBackPanel(market, orders, names, selection) {
  const rows = orders.filter((order) => order.reason === "network");
  if (!rows.length) return null;
  const columns = [
    textColumn("Participant", (order) => names.get(order.participant_id)),
    sideColumn,
    energyColumn("Quantity", "quantity_kwh"),
    energyColumn("Cleared", "cleared_kwh"),
    priceColumn(market),
    { title: "Reason", cell: reasonsOf },
  ];
  const onChoose = (order) => {
    mark(order ? limitMarks(order) : []);
    if (order) selection.revealMap();
  };
  const title = "Orders that the network held back";
  const grid = table({ label: title, columns, rows, pageSize: 8, onChoose });
  const mark = selection.of(grid);
  return panel({ title, note: "Choose one to see its limit on the network." }, grid);
}
