// From a chosen file to stored readings, in steps. A change in one step takes away those after it.
import { send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { count, firstFew } from "../../core/format.js";
import { go } from "../../core/router.js";
import { checkField, field, fieldGrid, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { link, notice, panel } from "../../ui/layout.js";
import { marketHref } from "../addresses.js";
import { participantField } from "../desk/controls.js";
import { readingFields } from "../desk/reading-options.js";
import { findings, FORMATS } from "./findings.js";
import { layoutForm } from "./layout-form.js";
import { sendFile, whileReading, wordingFaults } from "./sending.js";

const DRY = { dry_run: true };
const MOST_NAMED = 5;

/** `desk` has the `market`, its `path`, and its `participants` and saved `layouts`. */
export function importer(desk) {
  const note = "CSV, a workbook, NEM12, Green Button or MSCONS, zipped or not. Nothing is stored yet.";
  return step({ title: "Choose a meter file", note }, (advance) => {
    const action = ({ file, layout, participant_id: participantId, ...options }) =>
      advance(async () => {
        const upload = { file, layout, participantId, options };
        const report = await sendFile(desk.path, upload, DRY);
        return report.headers ? layoutStep(desk, upload, report) : lastStep(desk, upload, report);
      });
    const wrap = wordingFaults(desk.market);
    const failure = "The file cannot be read";
    return form(
      { submit: "Preview", failure, action: wrap(action), beside: whileReading() },
      fileFields(desk),
    );
  });
}

/** A panel, and below it what `advance(load)` loads. An answer to controls that have changed since is dropped. */
function step(heading, build) {
  const next = h("div.stack.outcome");
  let edits = 0;
  const advance = async (load) => {
    const asked = edits;
    fill(next);
    const content = await load();
    if (asked !== edits) return;
    const title = fill(next, content).querySelector("h2");
    title.tabIndex = -1;
    title.focus({ preventScroll: true });
    next.firstChild.scrollIntoView({ block: "nearest" });
  };
  const controls = build(advance);
  controls.addEventListener("input", () => {
    edits += 1;
    fill(next);
  });
  return [panel(heading, controls), next];
}

function fileFields({ layouts, participants }) {
  const saved = [["", "Work it out from the file"], ...layouts.map(({ name }) => [name, name])];
  return [
    fieldGrid(
      field({ name: "file", label: "Meter file", type: "file", required: true }),
      layouts.length > 0 && selectField({ name: "layout", label: "Layout", choices: saved }),
      participantField(participants, "By the meter ids in the file", { label: "Whose readings" }),
    ),
    h(
      "details",
      h("summary", "If the file is not recognised"),
      fieldGrid(readingFields("delimiter", "encoding", "sheet")),
    ),
  ];
}

function layoutStep(desk, upload, preview) {
  const note = preview.proposed_layout
    ? "This is a guess from the headers. Check each column, the unit and what the times mark."
    : "The headers do not say what the columns hold. Mark each one that counts.";
  const options = Object.fromEntries(Object.entries(upload.options).filter(([, value]) => value));
  return step({ title: "Say what the columns hold", note }, (advance) => {
    const check = (layout, participantId) =>
      advance(async () => {
        const laidOut = { ...upload, layout: { ...layout, ...options }, participantId };
        return lastStep(desk, laidOut, await sendFile(desk.path, laidOut, DRY));
      });
    const wrap = wordingFaults(desk.market);
    return layoutForm({ ...desk, ...upload, preview, check, wrap, beside: whileReading() });
  });
}

function lastStep(desk, upload, report) {
  const note = `${upload.file.name} · ${FORMATS[report.format]} · Compare the totals with the utility's own.`;
  const outcome = report.readings_total
    ? importForm(desk, upload, report)
    : notice("warning", "Nothing in this file can be stored");
  const unknown = unknownMeters(report.unknown_meters, desk.market);
  return panel({ title: "Check and import", note }, findings(report, desk.market), unknown, outcome);
}

function unknownMeters(ids, market) {
  if (!ids.length) return null;
  const advice = h(
    "p",
    `No participant has ${firstFew(ids, MOST_NAMED)}. `,
    link(marketHref(market, "participants"), "Give participants their meter ids"),
    " and import the file again. Readings that are already stored stay as they are.",
  );
  return notice("warning", count(ids.length, "unknown meter"), advice);
}

function importForm({ market, path }, upload, report) {
  const unknown = report.unknown_meters.length;
  const skip =
    unknown > 0 && checkField({ label: `Skip ${count(unknown, "unknown meter")}`, required: true });
  const name = field({
    name: "name",
    label: "Save this layout as",
    hint: "Optional. Next time, choose it by this name. It replaces a layout of the same name.",
    maxlength: 100,
    pattern: String.raw`\s*[^\{\/\s][^\/]*`,
    title: "A name with no slash.",
  });
  const action = async ({ name: saveAs }) => {
    if (saveAs) await send("PUT", `${path}/meter-layouts/${encodeURIComponent(saveAs)}`, upload.layout);
    const { id } = await sendFile(path, upload, { skip_unknown_meters: unknown > 0 });
    go(`${path}/meters/imports/${id}`);
  };
  const submit = `Import ${count(report.readings_total, "reading")}`;
  const options = { submit, failure: "No reading was stored", beside: whileReading() };
  return form({ ...options, action: wordingFaults(market)(action) }, skip, upload.layout?.time && name);
}
