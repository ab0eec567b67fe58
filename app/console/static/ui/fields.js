// Labelled inputs, each with a place for its hint and its fault.
import { h, uniqueId } from "../core/dom.js";

export function field({ label, unit, hint, ...attributes }) {
  return labelled({ label, unit, hint }, h("input", { autocomplete: "off", ...attributes }));
}

export const numberField = (options) => field({ type: "number", step: "any", ...options });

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
