// An audit entry as a sentence, with names in place of ids.
import { count, sentence } from "../../core/format.js";

const NOUNS = { staff: "staff member", readings: "meter readings", meter_layout: "meter layout" };
const VERBS = {
  put: "Stored",
  created: "Added",
  amended: "Changed",
  signed_in: "Signed in",
  signed_out: "Signed out",
};
const PHRASES = {
  "operator.key_issued": () => "Issued the operator's key",
  "market.created": (what) => `Opened ${what}`,
  "community.created": (what) => `Founded ${what}`,
  "staff.ended": (what) => `Ended the access of ${what}`,
  "invitation.created": (what) => `Made ${what}`,
  "meter_import.requested": () => "Imported a meter file",
  key_rotated: (what) => `Made a new key for ${what}`,
  key_revoked: (what) => `Revoked the key of ${what}`,
};
const NAMED_KINDS = ["participant", "market", "network", "community", "staff", "billing_run"];
const MOST_NAMED = 3;

/** `names` maps the ids that are known to their names. */
export function whatHappened({ action, subject_ids: ids }, names) {
  const [kind, verb] = action.split(".");
  const noun = NOUNS[kind] ?? kind.replaceAll("_", " ");
  const known = ids.flatMap((id) => names.get(id) ?? []);
  const what = thing(noun, ids.length, known, NAMED_KINDS.includes(kind));
  return (PHRASES[action] ?? PHRASES[verb])?.(what) ?? `${VERBS[verb] ?? sentence(verb)} ${what}`;
}

/** The names are either the thing's own, as a participant's is, or those of whom it is for, as a tariff's are. */
function thing(noun, how, known, areOwnNames) {
  const listed =
    known.length > MOST_NAMED ? `${known.slice(0, MOST_NAMED).join(", ")} and others` : known.join(", ");
  const one = noun.endsWith("s") ? noun : `${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
  if (!known.length) return how > 1 && one !== noun ? count(how, noun) : one;
  if (!areOwnNames) return one === noun ? `${noun}, including those of ${listed}` : `${one} for ${listed}`;
  return how > 1 ? `${count(how, noun)}: ${listed}` : `the ${noun} ${listed}`;
}
