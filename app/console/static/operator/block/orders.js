// The orders that wait in a block that is not yet cleared.
import { energyColumn, priceColumn, sideColumn } from "../../shared/columns.js";
import { panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { table, textColumn } from "../../ui/table.js";

export function ordersPanel(market, orders, names) {
  const columns = [
    textColumn("Participant", (order) => names.get(order.participant_id)),
    sideColumn,
    energyColumn("Quantity", "quantity_kwh"),
    priceColumn(market),
  ];
  const note = "Trades and the power flow appear once the block is cleared.";
  const empty = emptyState("No open orders");
  return panel(
    { title: "Open orders", note },
    table({ label: "Orders", columns, rows: orders, pageSize: 6, empty }),
  );
}
