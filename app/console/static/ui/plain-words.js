// The API's complaints, which are written for programmers, in the words of the page.

const QUOTED_NAME = /`([a-z][a-z0-9_]*)`/g;
// Without quotes only a unit or a known ending marks a field's name, because a user's own text may hold a _.
const BARE_NAME = /\b[a-z]+(?:_[a-z]+)*_(?:kwh?|pu|percent|minutes|ids?|from|until|start)\b/g;
const UNIT = /(?:_per)?_(?:kwh?|pu|percent|minutes|ids?)$/;
const WORDS = { v: "voltage", min: "lowest", max: "highest", oidc: "sign-on" };
const REPHRASED = [
  [/^(?:Input|String|Value|List) should/, "must"],
  [/^must be a valid (?:number|decimal).*|^must be a number, such as.*/, "must be a number, such as 1.5"],
  [/^must be a valid integer.*/, "must be a whole number"],
  [/^must be a valid string|^must have at least 1 character$/, "is required"],
  [/^must match pattern.*/, "is not written in the expected form"],
  [/^must be an RFC 3339 time.*/, "must be a date and a time"],
  [/greater than or equal to/, "at least"],
  [/less than or equal to/, "at most"],
  [/ \(at least 0\.000001\)/, ""],
  [/ to null\b/, " to blank"],
];

/** `max_price_per_kwh` becomes `highest price`, and `v_min_pu` becomes `lowest voltage`. */
export function wordsFor(name) {
  const parts = name
    .replace(UNIT, "")
    .replace(/^v_(min|max)/, "$1_v")
    .split("_");
  return parts.map((part) => (Object.hasOwn(WORDS, part) ? WORDS[part] : part)).join(" ");
}

/** `labelOf(name)` is what the page calls a field, if it shows one of that name. */
export function plainMessage(message, labelOf = () => null) {
  const called = (name) => (labelOf(name) ? `“${labelOf(name)}”` : wordsFor(name));
  return REPHRASED.reduce((text, [pattern, plain]) => text.replace(pattern, plain), message)
    .replace(QUOTED_NAME, (_, name) => called(name))
    .replace(BARE_NAME, called);
}

export function asSentence(text) {
  const whole = text.replace(/^is /, "this is ").replace(/^has /, "this has ");
  return whole.charAt(0).toUpperCase() + whole.slice(1) + (/[.?!]$/.test(whole) ? "" : ".");
}

/** A fault that has no field to stand beside says what it is about. */
export function plainFault({ loc, message }, labelOf = () => null) {
  const name = loc.slice(1).findLast((part) => typeof part === "string");
  const text = plainMessage(message, labelOf);
  if (!name || /^[A-Z]/.test(text)) return asSentence(text);
  const subject = labelOf(name) ?? wordsFor(name);
  return asSentence(/^(?:must|is|has) /.test(text) ? `${subject} ${text}` : `${subject}: ${text}`);
}

export function plainError({ message, faults }) {
  return faults?.length ? faults.map((fault) => plainFault(fault)).join(" ") : plainMessage(message);
}
