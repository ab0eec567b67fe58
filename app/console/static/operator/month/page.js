// A market's month at a glance: energy, prices, and the limits that cut the most.
import { monthCharts } from "../../charts/month.js";
import { get } from "../../core/api.js";
import { count, number, totalKwh } from "../../core/format.js";
import { averagePrice } from "../../core/money.js";
import { addDays, monthName, monthOf, shortDay } from "../../core/time.js";
import { rangeOf } from "../../shared/spans.js";
import { priceUnit } from "../../shared/words.js";
import { linkButton } from "../../ui/buttons.js";
import { link, pageHeader, panel, stats } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { tradeFigures } from "../headline.js";
import { judged } from "../judged.js";
import { limitsPart } from "./limits.js";

export async function monthPage({ market, path, day, signal }) {
  const month = monthOf(day);
  const summary = await get(`${path}/summary`, await rangeOf(month, market, signal), signal);
  const step = (text, label, other) =>
    linkButton(text, marketHref(market, "month", { day: other }), { label });
  const header = pageHeader({
    title: monthName(month.first),
    subtitle: `${market.name} · ${count(summary.days.length, "day")} with cleared blocks`,
    actions: [
      step("‹ Earlier", "Earlier month", addDays(month.first, -1)),
      step("Later ›", "Later month", addDays(month.last, 1)),
    ],
  });
  if (!summary.days.length) return [header, emptyState("No block of this month is cleared")];
  const dayHref = (row) => marketHref(market, "day", { day: row.day });
  return [
    header,
    figures(market, summary.total),
    monthCharts(market, everyDay(month, summary.days), (row) => location.assign(dayHref(row))),
    await limitsPart(market, summary, signal),
    daysPanel(market, summary.days, dayHref),
  ];
}

function everyDay({ first, last }, days) {
  const all = Array.from({ length: Number(last.slice(-2)) }, (_, index) => addDays(first, index));
  return all.map((day) => days.find((row) => row.day === day) ?? { day });
}

const insecure = (howMany) => judged(number(howMany), howMany > 0);

function figures(market, total) {
  const sum = {
    clearedKwh: total.cleared_kwh,
    cutKwh: total.cut_kwh,
    sharePercent: total.load_kwh ? (100 * total.cleared_kwh) / total.load_kwh : null,
    price: total.average_price_per_kwh,
    gains: total.gains_from_trade,
  };
  return stats([
    ...tradeFigures(market, sum),
    {
      label: "From the grid",
      value: totalKwh(total.grid_import_kwh),
      unit: "kWh",
      note: `${totalKwh(total.grid_export_kwh)} kWh went to it`,
    },
    {
      label: "Insecure blocks",
      value: insecure(total.insecure_block_count),
      note: `of ${number(total.cleared_block_count)} cleared, ${number(total.cut_block_count)} with a cut`,
    },
  ]);
}

function daysPanel(market, days, dayHref) {
  const energy = (title, name) =>
    figureColumn(
      title,
      "kWh",
      (row) => row[name],
      (kwh) => number(kwh, 1),
    );
  const price = (title, name) => figureColumn(title, priceUnit(market), (row) => row[name], averagePrice);
  const columns = [
    { title: "Day", cell: (row) => link(dayHref(row), shortDay(row.day)), sortBy: (row) => row.day },
    figureColumn("Blocks", null, (row) => row.cleared_block_count, number),
    energy("Cleared", "cleared_kwh"),
    energy("Cut", "cut_kwh"),
    energy("Load", "load_kwh"),
    energy("Import", "grid_import_kwh"),
    energy("Export", "grid_export_kwh"),
    price("Price", "average_price_per_kwh"),
    figureColumn("Insecure", null, (row) => row.insecure_block_count, insecure),
  ];
  return panel({ title: "Days" }, table({ label: "Days", columns, rows: days, pageSize: 31 }));
}
