// Sending a meter file, as a dry run or for good.
import { call } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { bytesOf } from "../../core/files.js";
import { plainly } from "../desk/plain.js";

// A larger file is queued, and its page follows its progress.
const LARGEST_AT_ONCE = 500_000;

/** `upload` has the `file`, its `layout` (a saved name, or the layout itself), `participantId` and `options`. */
export async function sendFile(path, { file, layout, participantId, options }, flags) {
  await bytesOf(file.slice(0, 1)); // A file that has changed on disk would pass for a lost connection.
  const body = new FormData();
  const given = { file, layout: layoutField(layout), participant_id: participantId, ...flags };
  for (const [name, value] of Object.entries(given)) if (value) body.set(name, value);
  const headers = file.size > LARGEST_AT_ONCE ? { Prefer: "respond-async" } : {};
  return call("POST", `${path}/meter-imports`, { query: options, body, headers });
}

const layoutField = (layout) => (layout?.time ? JSON.stringify(layout) : layout);

/** Shows beside a form's button while that is busy. */
export const whileReading = () => h("span.muted.while-busy", "Reading the file. A large one takes a while.");

export function wordingFaults(market) {
  const placeOf = ([, , kind, row, column]) =>
    kind === "row" && [`Row ${row}`, column && `column “${column}”`].filter(Boolean).join(", ");
  return (action) => plainly(action, market.timezone, placeOf);
}
