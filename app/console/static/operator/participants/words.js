// A participant's details in words.
import { asGiven } from "../../core/format.js";
import { endText, momentText } from "../../shared/spans.js";
import { badge } from "../../ui/layout.js";

export const PHASES = { abc: "All phases", a: "Phase A", b: "Phase B", c: "Phase C" };

export const capText = (kw) => (kw === null ? "No cap" : asGiven(kw));

export function presenceBadge({ active_from: from, active_until: until }, zone) {
  if (until && Date.parse(until) <= Date.now()) return badge("plain", `Left on ${endText(until, zone)}`);
  if (from && Date.parse(from) > Date.now()) return badge("info", `Joins on ${momentText(from, zone)}`);
  return until ? badge("info", `Leaves on ${endText(until, zone)}`) : badge("good", "Active");
}
