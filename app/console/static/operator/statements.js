// Every participant's statement for a period.
import { h } from "../core/dom.js";
import { total } from "../core/figures.js";
import { count, kwh, number } from "../core/format.js";
import { amount, sumOf } from "../core/money.js";
import { statementFrame } from "../shared/statement-frame.js";
import { link, notice, panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { figureColumn, table, textColumn } from "../ui/table.js";
import { marketHref } from "./addresses.js";

export function statementsPage(context) {
  const { market, day } = context;
  return statementFrame(context, "Statements", market.name, (rows, heading) => {
    if (!rows.length) return emptyState("No statements", "This market has no participants yet.");
    const grid = table({ label: "Statements", columns: columns(rows, market), rows });
    return [missingReadings(rows, market, day), panel(heading, grid)];
  });
}

function missingReadings(rows, market, day) {
  const lacking = rows.filter((row) => row.missing_readings > 0).length;
  const upload = link(marketHref(market, "uploads", { day, kind: "readings" }), "Upload meter readings");
  const advice = h(
    "p",
    "Their statements leave out the energy beyond their trades in those blocks. ",
    upload,
  );
  return (
    lacking > 0 &&
    notice("warning", `${count(lacking, "participant lacks", "participants lack")} meter readings`, advice)
  );
}

function columns(rows, { currency }) {
  const summed = (title, unit, name, format) =>
    figureColumn(title, unit, (row) => row[name], format, format(total(rows, (row) => row[name])));
  const write = (text) => amount(text, currency);
  const money = (title, name) =>
    figureColumn(title, currency, (row) => row[name], write, write(sumOf(rows.map((row) => row[name]))));
  return [
    textColumn("Participant", (row) => row.participant, `All ${number(rows.length)}`),
    summed("Sold", "kWh", "sold_kwh", kwh),
    summed("Bought", "kWh", "bought_kwh", kwh),
    money("Trades", "energy_amount"),
    money("Network fees", "network_fees"),
    money("Beyond trades", "residual_amount"),
    money("Payable", "payable"),
    figureColumn("Savings", currency, (row) => row.savings, write),
    summed("Missing readings", null, "missing_readings", number),
  ];
}
