// What a participant receives or owes for a period.
import { h } from "../core/dom.js";
import { count, kwh, totalKwh } from "../core/format.js";
import { amount } from "../core/money.js";
import { statementFrame } from "../shared/statement-frame.js";
import { notice, panel, stats } from "../ui/layout.js";
import { table } from "../ui/table.js";

export function statementPage(context) {
  return statementFrame(context, "Statement", context.participant.name, ([statement], heading) => [
    provisional(statement),
    headline(statement),
    panel(heading, lines(statement)),
  ]);
}

function provisional({ missing_readings }) {
  const detail = h(
    "p",
    `Your meter readings for ${count(missing_readings, "cleared block")} have not arrived.`,
  );
  return missing_readings > 0 && notice("warning", "This statement may still change", detail);
}

function headline({ payable, savings, sold_kwh, bought_kwh, currency }) {
  const label = payable.startsWith("-") ? "You pay" : "You receive";
  const saved = {
    label: "Savings",
    value: amount(savings, currency),
    unit: currency,
    note: "Against the retailer alone",
  };
  return stats([
    { label, value: amount(payable.replace("-", ""), currency), unit: currency },
    { label: "Sold", value: totalKwh(sold_kwh), unit: "kWh" },
    { label: "Bought", value: totalKwh(bought_kwh), unit: "kWh" },
    ...(savings === null ? [] : [saved]),
  ]);
}

function lines(statement) {
  const { currency, sold_kwh, bought_kwh, residual_import_kwh, residual_export_kwh } = statement;
  const { shared_in_kwh: taken, shared_out_kwh: given, sharing_amount: shared } = statement;
  const rows = [
    ["Trades", `${kwh(sold_kwh)} kWh sold, ${kwh(bought_kwh)} kWh bought`, statement.energy_amount],
    ...(taken || given ? [["Community", `${kwh(given)} kWh given, ${kwh(taken)} kWh received`, shared]] : []),
    ["Network fees", `On ${kwh(bought_kwh + taken)} kWh from neighbours`, statement.network_fees],
    [
      "Beyond the trades",
      `${kwh(residual_import_kwh)} kWh imported, ${kwh(residual_export_kwh)} kWh exported`,
      statement.residual_amount,
    ],
  ];
  const columns = [
    { title: "Item", cell: ([item]) => item, footer: "Total" },
    { title: "Energy", cell: ([, energy]) => h("span.prose", energy) },
    {
      title: "Amount",
      unit: currency,
      numeric: true,
      cell: ([, , text]) => amount(text, currency),
      footer: amount(statement.payable, currency),
    },
  ];
  return table({ label: "Statement", columns, rows });
}
