// What the operator's statements and a participant's have in common: a period, its rows and its downloads.
import { list } from "../core/api.js";
import { downloadButton } from "../ui/buttons.js";
import { region } from "../ui/region.js";
import { periodOf, periodPicker } from "./period.js";
import { periodText, rangeOf } from "./spans.js";

/** `present(statements, heading)` returns the content. `heading` is for the panel that holds the amounts. */
export function statementFrame({ market, path, day, query }, present) {
  const period = periodOf(query, day);
  const body = region(async (signal) => {
    const range = await rangeOf(period, market, signal);
    const download = (name, text) =>
      downloadButton(`${path}/${name}`, range, `${name}-${period.first}-to-${period.last}`, text);
    const actions = [download("statements", "Statements CSV"), download("ledger", "Ledger CSV")];
    return present(await list(`${path}/statements`, range, signal), { title: periodText(period), actions });
  });
  return [periodPicker(period, day), body];
}
