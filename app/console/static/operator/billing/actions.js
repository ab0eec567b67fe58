// What can become of a draft. Each takes the `market`, its `path`, the `run` and its `period` in words.
import { call, create, list, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count } from "../../core/format.js";
import { go, redraw } from "../../core/router.js";
import { openFormDialog } from "../../ui/dialog.js";
import { checkField } from "../../ui/fields.js";
import { bullets, notice } from "../../ui/layout.js";
import { askFirst } from "../desk/controls.js";
import { plainly } from "../desk/plain.js";

export async function finalise({ market, path, run, period }) {
  // The draft's own list may be out of date, and nobody should accept gaps that they were not told of.
  const found = await list(`${path}/meter-gaps`, { start: run.start, end: run.end });
  const gaps = found.filter(({ kind }) => kind !== "estimated");
  const accept = gaps.length > 0 && acceptance(gaps);
  const action = async (_, dialog) => {
    const body = { accept_gaps: gaps.length > 0 };
    await send("POST", `${path}/billing-runs/${run.id}/finalise`, body).catch(explainNewGaps);
    dialog.close();
    redraw();
  };
  const options = { submit: "Issue the invoices", kind: "danger", failure: "No invoice was issued" };
  openFormDialog(
    `Finalise ${period}?`,
    { ...options, action: plainly(action, market.timezone) },
    notice("warning", "This cannot be undone", bullets(consequences(run))),
    accept,
  );
}

function consequences({ end }) {
  return [
    "The invoices get their numbers, and participants see them at once.",
    "They are drawn up afresh, so they include whatever has arrived since this draft.",
    "They can never be changed or deleted. Corrections go on the next invoices.",
    Date.parse(end) > Date.now() && h("b", "This period is not over yet."),
  ].filter(Boolean);
}

function acceptance(gaps) {
  const whose = count(new Set(gaps.map((gap) => gap.participant_id)).size, "participant");
  return checkField({
    label: `Bill despite ${count(gaps.length, "gap")} in the readings of ${whose}`,
    hint: "Readings that arrive later go on the next invoices.",
    required: true,
  });
}

function explainNewGaps(error) {
  if (error.status !== 409 || !error.message.includes("accept_gaps")) throw error;
  throw new Error("A gap has opened in the readings just now. Cancel, and draft again to see it.");
}

export function redraft({ market, path, run }) {
  const action = async () => {
    const { id } = await create(`${path}/billing-runs`, { start: run.start, end: run.end });
    await call("DELETE", `${path}/billing-runs/${run.id}`);
    go(`${path}/billing/${id}`);
  };
  return plainly(action, market.timezone)();
}

export function discard({ path, run, period }) {
  askFirst({
    title: `Discard the draft for ${period}?`,
    submit: "Discard the draft",
    consequence: "Nothing else changes, and you can draft the period again.",
    act: () => call("DELETE", `${path}/billing-runs/${run.id}`),
    done: "The draft is discarded.",
    after: () => go(`${path}/billing`),
  });
}
