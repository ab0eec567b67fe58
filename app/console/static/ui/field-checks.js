// What is wrong with a field before anything is sent. The browser's own bubbles vanish, and speak its language.
import { asGiven, count } from "../core/format.js";
import { shortDay } from "../core/time.js";
import { textOf } from "./fields.js";

/** A sentence, or null if the control is fine. */
export function complaintAbout(control) {
  const { validity, type } = control;
  if (validity.badInput) return `Enter a whole ${type === "datetime-local" ? "date and time" : type}.`;
  if (validity.valueMissing || (control.required && !control.value.trim())) return missing(control);
  if ("number" in control.dataset && control.value.trim()) return aboutNumber(control);
  const written = (bound) => (type === "date" ? shortDay(bound) : bound.replace("T", " "));
  const [more, less] = type === "number" ? ["more", "less"] : ["later", "earlier"];
  if (validity.rangeUnderflow) return `Must be ${written(control.min)} or ${more}.`;
  if (validity.rangeOverflow) return `Must be ${written(control.max)} or ${less}.`;
  if (validity.patternMismatch && control.title) return control.title;
  return validity.valid ? null : control.validationMessage;
}

function missing({ type, dataset }) {
  if (type === "file") return "Choose a file.";
  if (type === "checkbox") return "Tick this to go on.";
  if (type === "radio" || type === "select-one") return "Choose one.";
  return "number" in dataset ? "Enter a number." : "Fill this in.";
}

function aboutNumber(control) {
  const text = textOf(control);
  const value = Number(text);
  if (control.validity.patternMismatch) {
    if (!/^-?\d+,\d{3}$/.test(control.value.trim())) return "Enter a number, such as 1.5 or 1,5.";
    return `This can be read in two ways. Write ${value} or ${text.replace(".", "")}.`;
  }
  const { min, max, above, places } = control.dataset;
  if (value <= Number(above)) return `Must be more than ${asGiven(above)}.`;
  if (value < Number(min)) return `Must be ${asGiven(min)} or more.`;
  if (value > Number(max)) return `Must be ${asGiven(max)} or less.`;
  if ((text.split(".")[1] ?? "").replace(/0+$/, "").length > Number(places)) {
    return places === "0" ? "Enter a whole number." : `Use at most ${count(Number(places), "decimal")}.`;
  }
  return control.validity.customError ? control.validationMessage : null;
}
