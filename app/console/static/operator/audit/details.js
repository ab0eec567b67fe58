// An audit entry's details, in short sentences.
import { asGiven, sentence } from "../../core/format.js";
import { dateAndClock } from "../../core/time.js";
import { spanText } from "../../shared/spans.js";
import { MATCHING, NETWORK_CHECK, PRICING } from "../../shared/words.js";
import { wordsFor } from "../../ui/plain-words.js";
import { RULES } from "../communities/rules.js";
import { PHASES } from "../participants/words.js";

const LABELS = {
  active_from: "takes part from",
  active_until: "leaves at",
  effective_from: "from",
  file_name: "file",
  market_ids: "markets",
  max_generation_kw: "most it may sell",
  max_load_kw: "most it may buy",
  meter_ids: "meters",
  oidc_subject: "single sign-on id",
  vat_percent: "VAT",
};
const UNITS = [
  [/_per_kwh$/, " per kWh"],
  [/_kwh$/, " kWh"],
  [/_kw$/, " kW"],
  [/_percent$/, " %"],
  [/_minutes$/, " minutes"],
  [/_pu$/, " pu"],
];
const CHOICES = { matching: MATCHING, pricing: PRICING, network_check: NETWORK_CHECK, phase: PHASES };
const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const MARKET_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/;
const INSTANT = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

/** Short sentences, such as `Lowest voltage: from 0.9 pu to 0.94 pu.` */
export function detailsOf({ details: { first_block, last_block, ...details } }, names, zone) {
  const hasSpan = INSTANT.test(details.start) && "end" in details;
  const isTold = ([name, value]) => value !== null && !(hasSpan && ["start", "end"].includes(name));
  const told = Object.entries(details)
    .filter(isTold)
    .flatMap(([name, value]) => lines(name, value, { names, zone }));
  const blocks = [...new Set([first_block, last_block])].map((start) => start && dateAndClock(start, zone));
  const when = hasSpan ? spanText(details, zone) : blocks.join(" to ");
  return when ? [`${when}.`, ...told] : told;
}

function lines(name, value, lookup) {
  const label = sentence(LABELS[name] ?? wordsFor(name).replace("feed in", "feed-in"));
  if (value?.constructor !== Object)
    return ID.test(value) && !lookup.names.has(value) ? [] : [`${label}: ${written(name, value, lookup)}.`];
  if (!("to" in value))
    return Object.entries(value).flatMap(([part, each]) => (each === null ? [] : lines(part, each, lookup)));
  const { from, to } = value;
  if (to?.constructor !== Object)
    return [`${label}: from ${written(name, from, lookup)} to ${written(name, to, lookup)}.`];
  const changed = Object.keys(to).filter((part) => to[part] !== from?.[part]);
  return changed.flatMap((part) => lines(part, { from: from?.[part], to: to[part] }, lookup));
}

function written(name, value, lookup) {
  if (value === null || value === undefined) return name === "market_ids" ? "all" : "none";
  if (name === "members") return String(value.length);
  if (Array.isArray(value)) return value.map((each) => written(name, each, lookup)).join(", ") || "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (INSTANT.test(value)) return dateAndClock(value, lookup.zone);
  if (MARKET_TIME.test(value)) return dateAndClock(`${value}Z`, "UTC");
  if (name === "rule") return RULES[value].title;
  const unit = UNITS.find(([ending]) => ending.test(name))?.[1];
  if (unit || typeof value === "number") return `${asGiven(Number(value))}${unit ?? ""}`;
  return lookup.names.get(value) ?? CHOICES[name]?.[value] ?? value;
}
