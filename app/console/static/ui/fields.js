// Labelled inputs, each with a place for its hint and its fault.
import { h, uniqueId } from "../core/dom.js";

export function field({ label, unit, hint, ...attributes }) {
  return labelled({ label, unit, hint }, h("input", { autocomplete: "off", ...attributes }));
}

// A browser's own number field drops a decimal comma, and so makes 15 of 1,5. `1,500` could mean either.
const NUMBER = {
  pattern: String.raw`\s*-?(?![1-9]\d{0,2},\d{3}\s*$)(\d+[.,]?\d*|[.,]\d+)\s*`,
  title: "A number such as 1.5, with no mark between thousands.",
  "data-number": true,
};

/** A phone's decimal keypad has no minus sign, so a field that is `signed` gets the whole keyboard. */
export const numberField = ({ signed, ...options }) =>
  field({ ...NUMBER, inputmode: !signed && "decimal", ...options });

/** A control's text, with a point for a number's decimal comma. */
export const textOf = ({ value, dataset }) => ("number" in dataset ? value.replace(",", ".") : value).trim();

/** `choices` is `{ value: label }`, or a list of such pairs where the order matters. */
export function selectField({ label, hint, choices, value, ...attributes }) {
  const pairs = Array.isArray(choices) ? choices : Object.entries(choices);
  const options = pairs.map(([each, text]) =>
    h("option", { value: each, selected: each === String(value) }, text),
  );
  return labelled({ label, hint }, h("select", attributes, options));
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
  control.closest(".field").querySelector(".fault").textContent = message;
}

function labelled({ label, unit, hint }, control) {
  const id = (control.id = uniqueId());
  control.setAttribute("aria-describedby", `${id}-help`);
  const help = h("div", { id: `${id}-help` }, h("p.fault"), hint && h("p.hint", hint));
  return h("div.field", h("label", { for: id }, label, unit && h("span.muted", ` (${unit})`)), control, help);
}
