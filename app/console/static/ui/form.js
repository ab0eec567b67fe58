// Forms whose faults, as the API names them, appear at the fields that they concern.
import { fill, h } from "../core/dom.js";
import { whileBusy } from "./buttons.js";
import { showFault, textOf } from "./fields.js";
import { errorNotice } from "./states.js";

/** `action(values)` gets each field's text, or its file. A blank field is null. */
export function form(
  { submit, kind = "primary", failure = "That did not work", beside, action },
  ...content
) {
  const outcome = h("div.outcome");
  const submitButton = h(`button.button.${kind}`, { type: "submit" }, submit);
  const element = h("form.stack", content, outcome, h("div.actions", submitButton, beside));

  async function attempt() {
    fill(outcome);
    for (const control of element.querySelectorAll("[aria-invalid]")) showFault(control, "");
    try {
      await action(valuesOf(element));
    } catch (error) {
      if (!markFields(element, error.faults ?? [])) fill(outcome, errorNotice(failure, error));
    }
  }

  element.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(submitButton, attempt);
  });
  return element;
}

export const numberOrNull = (text) => (text === null ? null : Number(text));

function valuesOf(element) {
  const given = (control) => (control.type === "file" ? control.files[0] : textOf(control)) || null;
  const controls = [...element.querySelectorAll(":is(input, select)[name]:enabled")];
  return Object.fromEntries(controls.map((control) => [control.name, given(control)]));
}

/** Returns whether every fault found a field of its own. */
function markFields(element, faults) {
  const controls = faults.map((fault) => element.elements.namedItem(String(fault.loc.at(-1))));
  faults.forEach(({ message }, index) => {
    if (controls[index]) showFault(controls[index], message.charAt(0).toUpperCase() + message.slice(1));
  });
  controls.find(Boolean)?.focus();
  return faults.length > 0 && new Set(controls.filter(Boolean)).size === faults.length;
}
