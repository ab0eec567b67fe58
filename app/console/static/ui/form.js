// Forms whose faults, found here or by the API, appear in plain words at the fields that they concern.
import { ApiError } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { whileBusy } from "./buttons.js";
import { complaintAbout } from "./field-checks.js";
import { showFault, textOf } from "./fields.js";
import { asSentence, plainMessage } from "./plain-words.js";
import { errorNotice } from "./states.js";

/** `action(values)` gets what `valuesOf` finds. */
export function form(
  { submit, kind = "primary", failure = "That did not work", beside, action },
  ...content
) {
  const outcome = h("div.outcome");
  const submitButton = h(`button.button.${kind}`, { type: "submit" }, submit);
  const actions = h("div.actions", submitButton, beside);
  const element = h("form.stack", { novalidate: true }, content, outcome, actions);

  async function attempt() {
    fill(outcome);
    if (!checkFields(element)) return;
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
  element.addEventListener("input", ({ target }) => target.ariaInvalid && showFault(target, ""));
  return element;
}

/** An action throws this to object to one field. */
export const fieldFault = (name, message) =>
  new ApiError(422, { detail: message, errors: [{ loc: ["body", name], message }] });

export const numberOrNull = (text) => (text === null ? null : Number(text));

/** Each field's text or file, or null if it is blank. A checkbox is a boolean, and ones with values a list. */
export function valuesOf(element) {
  const values = {};
  for (const control of controlsOf(element).filter(({ name }) => name)) {
    const { name, type, checked, value } = control;
    if (type === "radio") values[name] = checked ? value : (values[name] ?? null);
    else if (type === "file") values[name] = control.files[0] ?? null;
    else if (type !== "checkbox") values[name] = textOf(control) || null;
    else if (!control.hasAttribute("value")) values[name] = checked;
    else values[name] = [...(values[name] ?? []), ...(checked ? [value] : [])];
  }
  return values;
}

/** Marks the fields that cannot be sent as they are, and returns whether all are fine. */
export function checkFields(element) {
  for (const control of element.querySelectorAll("[aria-invalid]")) showFault(control, "");
  const faulty = shownControls(element).filter(complaintAbout);
  for (const control of faulty) showFault(control, complaintAbout(control));
  reveal(faulty[0]);
  return faulty.length === 0;
}

const controlsOf = (element) => [...element.querySelectorAll(":is(input, select, textarea):enabled")];

const shownControls = (element) =>
  controlsOf(element).filter((control) => control.type !== "hidden" && !control.closest("[hidden]"));

/** Returns whether every fault found a field of its own. */
function markFields(element, faults) {
  const candidates = shownControls(element).filter((control) => control.closest(".field"));
  const named = (name) =>
    candidates.find((control) => control.name === name || control.dataset.answers?.split(" ").includes(name));
  const labelOf = (name) => named(name)?.closest(".field").dataset.label;
  const controls = faults.map(({ loc }) => loc.map(String).map(named).findLast(Boolean));
  faults.forEach(({ message }, index) => {
    if (controls[index]) showFault(controls[index], asSentence(plainMessage(message, labelOf)));
  });
  reveal(controls.find(Boolean));
  return faults.length > 0 && new Set(controls.filter(Boolean)).size === faults.length;
}

function reveal(control) {
  control?.closest("details")?.setAttribute("open", "");
  control?.focus();
  if (control && !control.closest(".field")) control.reportValidity();
}
