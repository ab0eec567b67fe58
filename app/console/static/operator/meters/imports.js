// Importing a meter file, the earlier imports, and one import's progress and outcome.
import { get, list } from "../../core/api.js";
import { fill, h, live } from "../../core/dom.js";
import { count, number } from "../../core/format.js";
import { may } from "../../core/session.js";
import { dateAndClock, dayOf } from "../../core/time.js";
import { pause } from "../../core/waiting.js";
import { lastDayOf } from "../../shared/spans.js";
import { linkButton } from "../../ui/buttons.js";
import { alarm, badge, notice, pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { linkColumn, momentColumn } from "../columns.js";
import { plain } from "../desk/plain.js";
import { findings } from "./findings.js";
import { metersFrame } from "./frame.js";
import { importer } from "./importer.js";

const POLL_MS = 700;
const STATUS = {
  queued: ["info", "Waiting"],
  running: ["info", "Running"],
  done: ["good", "Stored"],
  failed: ["bad", "Failed"],
};

export async function metersPage(context) {
  const { market, path, me, signal } = context;
  const [imports, layouts, participants] = await Promise.all(
    ["meter-imports", "meter-layouts", "participants"].map((name) => list(`${path}/${name}`, {}, signal)),
  );
  const empty = emptyState("No meter file has been imported yet");
  const rows = imports.toReversed();
  return [
    metersFrame(context, "meters"),
    may(me, "metering") && importer({ market, path, layouts, participants }),
    panel({ title: "Earlier imports" }, table({ label: "Imports", columns: columns(market), rows, empty })),
  ];
}

function columns(market) {
  const readings = (title, name) => figureColumn(title, null, (row) => row[name], number);
  return [
    linkColumn("File", fileName, ({ id }) => marketHref(market, `meters/imports/${id}`)),
    momentColumn("Sent", "created_at", market.timezone),
    { title: "Status", cell: ({ status }) => badge(...STATUS[status]) },
    readings("New readings", "new"),
    readings("Corrected", "changed"),
    readings("Already stored", "unchanged"),
  ];
}

const fileName = (report) => report.file_name || "A file with no name";

const isOver = ({ status }) => status === "done" || status === "failed";

export async function importPage({ market, path, params, signal }) {
  const address = `${path}/meter-imports/${params.import}`;
  let report = await get(address, {}, signal);
  const body = live("stack", async (present) => {
    while (!isOver(report) && !present.aborted) {
      fill(body, progress(report));
      await pause(POLL_MS);
      // The import goes on through an outage, so the page keeps asking.
      report = await get(address, {}, present).catch(() => report);
    }
    if (isOver(report)) fill(body, outcome(report, market));
  });
  const subtitle = `${market.name} · Sent on ${dateAndClock(report.created_at, market.timezone)}`;
  const actions = linkButton("All imports", marketHref(market, "meters"));
  return [pageHeader({ title: fileName(report), subtitle, actions }), body];
}

function progress({ status, readings_done: done, readings_total: all }) {
  const before = status === "queued" ? "Waiting for its turn" : "Reading the file";
  return panel(
    { title: "Importing", note: "You can leave this page. Nothing is stored until all of it is." },
    h("progress", { "aria-label": "Import", max: all || null, value: all ? done : null }),
    h("p", all ? `${number(done)} of ${count(all, "reading")}` : before),
  );
}

function outcome(report, market) {
  if (report.status === "failed")
    return alarm("Nothing was stored", h("p", plain(report.error, market.timezone)));
  const sorted = (name) =>
    report.meters.flatMap((meter) => (meter.participant_id && meter[name]) || []).sort();
  const [start, end] = [sorted("start").at(0), sorted("end").at(-1)];
  const days = start && { first: dayOf(start, market.timezone), last: lastDayOf(end, market.timezone) };
  const actions = days && [
    linkButton("Look for gaps", marketHref(market, "meters/gaps", { day: days.first, ...days })),
    linkButton("Go to billing", marketHref(market, "billing", { day: days.first }), { kind: "primary" }),
  ];
  return [
    notice("good", `${count(report.readings_total, "reading is", "readings are")} stored`),
    panel({ title: "What the file held", actions }, findings(report, market)),
  ];
}
