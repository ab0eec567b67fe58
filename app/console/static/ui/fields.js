// Labelled inputs, each with a place for its hint and its fault.
import { h, uniqueId } from "../core/dom.js";

/** `answers` lists the API's names, other than the field's own, whose faults belong here. */
export function field({ label, unit, hint, answers, ...attributes }) {
  const input = h("input", { autocomplete: "off", "data-answers": answers, ...attributes });
  return labelled({ label, unit, hint }, input);
}

export const dayField = (options) =>
  field({ type: "date", min: "1970-01-01", max: "2199-12-30", ...options });

export function textField({ label, hint, answers, value, ...attributes }) {
  return labelled({ label, hint }, h("textarea", { rows: 3, "data-answers": answers, ...attributes }, value));
}

export function checkField({ label, hint, ...attributes }) {
  const id = uniqueId();
  const box = h("input", { type: "checkbox", "aria-describedby": id, ...attributes });
  return h("div.field", { "data-label": label }, h("label.option", box, label), help(id, hint));
}

/** One of a few `choices`, all in view. If `value` is a list, any number of them. */
export function choiceField({ label, hint, choices, value, answers, ...attributes }) {
  const id = uniqueId();
  const type = Array.isArray(value) ? "checkbox" : "radio";
  const chosen = [value].flat().map(String);
  const shared = { type, "aria-describedby": id, "data-answers": answers, ...attributes };
  const option = ([each, text]) =>
    h("label.option", h("input", { ...shared, value: each, checked: chosen.includes(String(each)) }), text);
  const options = h("div.options", pairsOf(choices).map(option));
  return h("fieldset.field", { "data-label": label }, h("legend", label), options, help(id, hint));
}

// A browser's own number field drops a decimal comma, and so makes 15 of 1,5. `1,500` could mean either.
const NUMBER = {
  pattern: String.raw`\s*-?(?![1-9]\d{0,2},\d{3}\s*$)(\d+[.,]?\d*|[.,]\d+)\s*`,
  title: "A number such as 1.5, with no mark between thousands.",
  "data-number": true,
};

/** A phone's decimal keypad has no minus sign, so a field that is `signed` gets the whole keyboard. */
export function numberField({ signed, min, max, above, places, ...options }) {
  const bounds = { "data-min": min, "data-max": max, "data-above": above, "data-places": places };
  const keypad = places === 0 ? "numeric" : "decimal";
  return field({ ...NUMBER, ...bounds, inputmode: !signed && keypad, ...options });
}

/** A control's text, with a point for a number's decimal comma. */
export const textOf = ({ value, dataset }) => ("number" in dataset ? value.replace(",", ".") : value).trim();

/** `choices` is `{ value: label }`, or a list of such pairs where the order matters. */
export function selectField({ label, hint, choices, value, answers, ...attributes }) {
  const options = pairsOf(choices).map(([each, text]) =>
    h("option", { value: each, selected: String(each) === String(value) }, text),
  );
  return labelled({ label, hint }, h("select", { "data-answers": answers, ...attributes }, options));
}

/** Free text, with suggestions. */
export function suggestingField({ suggestions, ...options }) {
  const id = uniqueId();
  const element = field({ ...options, list: id });
  element.append(
    h(
      "datalist",
      { id },
      suggestions.map((value) => h("option", { value })),
    ),
  );
  return element;
}

export const fieldGrid = (...fields) => h("div.field-grid", fields);

export const fieldGroup = (title, ...fields) => h("fieldset", h("legend", title), fieldGrid(fields));

export function searchBox(label, onSearch, value) {
  const oninput = ({ target }) => onSearch(target.value);
  return h("input.search", { type: "search", placeholder: label, "aria-label": label, value, oninput });
}

export const matchesSearch = (text, wanted) => text.toLowerCase().includes(wanted.trim().toLowerCase());

export function showFault(control, message) {
  control.ariaInvalid = message ? "true" : null;
  control.closest(".field")?.querySelector(".fault")?.replaceChildren(message);
}

const pairsOf = (choices) => (Array.isArray(choices) ? choices : Object.entries(choices));

const help = (id, hint) => h("div", { id }, h("p.fault"), hint && h("p.hint", hint));

function labelled({ label, unit, hint }, control) {
  const id = (control.id = uniqueId());
  control.setAttribute("aria-describedby", `${id}-help`);
  const caption = h("label", { for: id }, label, unit && h("span.muted", ` (${unit})`));
  return h("div.field", { "data-label": label }, caption, control, help(`${id}-help`, hint));
}
