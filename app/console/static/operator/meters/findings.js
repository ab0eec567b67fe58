// What a meter file holds: the same view before an import and after it.
import { h } from "../../core/dom.js";
import { total } from "../../core/figures.js";
import { count, MISSING, number, totalKwh } from "../../core/format.js";
import { spanText } from "../../shared/spans.js";
import { badge, bullets, notice, stats } from "../../ui/layout.js";
import { figureColumn, table, textColumn } from "../../ui/table.js";
import { plain } from "../desk/plain.js";

export const FORMATS = {
  csv: "CSV",
  xlsx: "Workbook",
  nem12: "NEM12",
  green_button: "Green Button",
  mscons: "MSCONS",
};

export function findings(report, market) {
  // The page tells of unknown meters in its own words.
  const warnings = report.warnings.filter((text) => !text.includes("skip_unknown_meters"));
  const texts = warnings.map((text) => plain(text, market.timezone));
  return [
    stats(figures(report)),
    texts.length > 0 && notice("warning", count(texts.length, "warning"), bullets(texts)),
    table({
      label: "Meters in the file",
      columns: columns(report, market),
      rows: report.meters,
      pageSize: 10,
    }),
  ];
}

function figures(report) {
  const owned = report.meters.filter((meter) => meter.participant_id);
  const energy = (label, name) =>
    owned.some((meter) => meter[name] !== null)
      ? { label, value: totalKwh(total(owned, (meter) => meter[name])), unit: "kWh" }
      : { label, value: MISSING, note: "Not in the file" };
  return [
    { label: "New readings", value: number(report.new) },
    { label: "Corrected", value: number(report.changed) },
    { label: "Already stored", value: number(report.unchanged) },
    energy("Taken from the grid", "import_kwh"),
    energy("Fed into the grid", "export_kwh"),
  ];
}

function columns({ unknown_meters: unknown }, { timezone }) {
  const nobody = ({ meter_id }) =>
    badge("warning", unknown.includes(meter_id) ? "Unknown meter" : "Nobody at the time");
  const energy = (title, name) =>
    figureColumn(
      title,
      "kWh",
      (row) => row[name],
      (kwh) => number(kwh, 2),
    );
  const blocks = (title, name) => figureColumn(title, "blocks", (row) => row[name], number);
  return [
    textColumn("Meter", (row) => row.meter_id ?? "Not named"),
    {
      title: "Participant",
      cell: (row) => (row.participant_id ? h("span.text", row.participant) : nobody(row)),
      sortBy: (row) => row.participant ?? "",
    },
    { title: "Covers", cell: (row) => (row.start ? spanText(row, timezone) : "No whole block") },
    energy("Taken", "import_kwh"),
    energy("Fed in", "export_kwh"),
    blocks("Missing", "missing_blocks"),
    blocks("Estimated", "estimated_blocks"),
  ];
}
