// The table that sets dry runs beside each other.
import { h } from "../../core/dom.js";
import { MINUS, number } from "../../core/format.js";
import { amount, averagePrice, negated, sumOf } from "../../core/money.js";
import { priceUnit, rulesInBrief } from "../../shared/words.js";
import { badge, notice, panel } from "../../ui/layout.js";
import { table } from "../../ui/table.js";
import { judged, WRITTEN } from "../judged.js";
import { summaryOf } from "../summary.js";

const WITHOUT_UNSOLVED = "Voltage, loading and losses leave out blocks with no solution.";

export function resultsPanel(market, runs) {
  const summaries = runs.map((run) => summaryOf(run.blocks));
  const runColumn = (run, index) => ({
    title: run.name,
    unit: rulesInBrief(run.rules),
    numeric: true,
    cell: (measure) => figure(measure, summaries[index], index > 0 && summaries[0]),
  });
  const columns = [
    { title: "Over the day", cell: ({ title, unit }) => [title, unit && h("span.muted", ` (${unit})`)] },
    ...runs.map(runColumn),
  ];
  const failures = runs
    .filter((run) => run.error)
    .map((run) => notice("bad", `${run.name} is incomplete`, h("p", run.error)));
  const rows = measures(market).filter((measure) =>
    summaries.some((summary) => readingOf(measure, summary).value !== null),
  );
  const note = `Differences from ${runs[0].name} are in brackets. ${WITHOUT_UNSOLVED}`;
  return [failures, panel({ title: "Results", note }, table({ label: "Results", columns, rows }))];
}

function measures(market) {
  const energy = { unit: "kWh", format: (value) => number(value, 2) };
  return [
    { title: "Blocks that break a limit", name: "insecureCount", format: number, isVerdict: true },
    { title: "Blocks with no power flow solution", name: "unsolvedCount", format: number, isVerdict: true },
    { title: "Blocks with a cut", name: "cutCount", format: number },
    { title: "Energy proposed", name: "proposedKwh", ...energy },
    { title: "Energy cleared", name: "clearedKwh", ...energy },
    { title: "Energy cut", name: "cutKwh", ...energy },
    { title: "Losses", name: "lossesKwh", ...energy },
    {
      title: "Gains from trade",
      name: "gains",
      unit: market.currency,
      format: (text) => amount(text, market.currency),
    },
    { title: "Average price", name: "price", unit: priceUnit(market), format: averagePrice },
    ...gridMeasures("scheduled", ""),
    ...gridMeasures("atWorst", " if delivery is short"),
  ];
}

function gridMeasures(flow, condition) {
  const measure = (title, name, unit, kind) => ({
    title: title + condition,
    flow,
    name,
    unit,
    format: WRITTEN[kind],
  });
  return [
    measure("Lowest voltage", "lowest", "pu", "voltage"),
    measure("Highest voltage", "highest", "pu", "voltage"),
    measure("Highest loading", "loading", "%", "loading"),
    measure("Highest unbalance", "unbalance", "%", "unbalance"),
  ];
}

const readingOf = ({ flow, name }, summary) => (flow ? summary[flow][name] : { value: summary[name] });

function figure(measure, summary, first) {
  const { format, isVerdict } = measure;
  const { value, isPast } = readingOf(measure, summary);
  if (isVerdict) return badge(value ? "bad" : "good", value ? format(value) : "None");
  const change = first && difference(value, readingOf(measure, first).value, format);
  return [change && h("span.muted", `(${change}) `), judged(format(value), isPast)];
}

/** Null where there is none to see. */
function difference(value, base, format) {
  if (value === null || base === null) return null;
  const text = format(typeof value === "string" ? sumOf([value, negated(base)]) : value - base);
  if (!/[1-9]/.test(text)) return null;
  return text.startsWith(MINUS) ? text : `+${text}`;
}
