// Readings that are missing or doubtful.
import { list } from "../../core/api.js";
import { total } from "../../core/figures.js";
import { number } from "../../core/format.js";
import { dayOf, today } from "../../core/time.js";
import { periodOf, periodPicker } from "../../shared/period.js";
import { periodText, rangeOf } from "../../shared/spans.js";
import { downloadButton } from "../../ui/buttons.js";
import { badge, link, panel, stats } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, searchableTable } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { participantColumn, spanColumn } from "../columns.js";
import { metersFrame } from "./frame.js";

const KINDS = {
  missing: { tone: "bad", title: "Missing", meaning: "Cleared, with no reading" },
  unsettled: { tone: "warning", title: "Not settled", meaning: "Read, but not cleared" },
  implausible: { tone: "warning", title: "Implausible", meaning: "Over twice the cap" },
  estimated: { tone: "info", title: "Estimated", meaning: "Billed as they are" },
};

export function gapsPage(context) {
  const { market, path, day, query } = context;
  const period = periodOf(query, day);
  const body = region(async (signal) => {
    const range = await rangeOf(period, market, signal);
    const gaps = await list(`${path}/meter-gaps`, range, signal);
    if (!gaps.length)
      return emptyState("No gaps", `No reading is missing or in doubt for ${periodText(period)}.`);
    const grid = gapsTable(gaps, market);
    const download = downloadButton(`${path}/meter-gaps`, range, `gaps-${period.first}-to-${period.last}`);
    return [
      stats(figures(gaps)),
      panel({ title: periodText(period), actions: [grid.search, download] }, grid),
    ];
  });
  return [metersFrame(context, "meters/gaps"), periodPicker(period, day), body];
}

function figures(gaps) {
  return Object.entries(KINDS).map(([kind, { title, meaning }]) => {
    const blocks = total(gaps, (gap) => (gap.kind === kind ? gap.blocks : 0));
    return {
      label: title,
      value: number(blocks),
      unit: blocks === 1 ? "reading" : "readings",
      note: meaning,
    };
  });
}

/** A day's readings come once it is over, so until then its gaps are no cause for alarm. */
function lookOf({ kind, start }, market) {
  const isAhead = dayOf(start, market.timezone) >= today(market.timezone);
  return kind === "missing" && isAhead ? { tone: "info", title: "Not due yet" } : KINDS[kind];
}

export function gapsTable(rows, market, pageSize = 25) {
  const remedy = ({ kind, start, participant_id: id }) =>
    ({
      missing: link(marketHref(market, "meters"), "Import its readings"),
      unsettled: link(marketHref(market, "day", { day: dayOf(start, market.timezone) }), "Clear its blocks"),
      implausible: link(marketHref(market, `participants/${id}`), "Check the file and the cap"),
    })[kind] ?? "Nothing is needed";
  const titleOf = (gap) => lookOf(gap, market).title;
  const columns = [
    participantColumn(market),
    { title: "Readings", cell: (gap) => badge(lookOf(gap, market).tone, titleOf(gap)), sortBy: titleOf },
    spanColumn("When", market),
    figureColumn("Blocks", null, ({ blocks }) => blocks, number),
    { title: "To close it", cell: remedy },
  ];
  const textOf = (gap) => `${gap.participant} ${titleOf(gap)}`;
  return searchableTable("Find by name or kind", textOf, { label: "Gaps", columns, rows, pageSize });
}
