// Buttons, and links that look like them. `kind` is `primary`, `danger`, `quiet` or `icon`.
import { h } from "../core/dom.js";
import { downloadList } from "../core/files.js";
import { plainError } from "./plain-words.js";
import { toast } from "./toast.js";

/** While `action` runs, the button ignores clicks but keeps the focus. If it fails, a toast says why. */
export function button(text, action, { kind = "plain", label, disabled } = {}) {
  const attributes = {
    type: "button",
    "aria-label": label,
    title: label,
    "data-focus": label ?? text,
    disabled,
  };
  const element = h(`button.button.${kind}`, attributes, text);
  element.addEventListener("click", () =>
    whileBusy(element, action).catch((error) => toast(plainError(error), "bad")),
  );
  return element;
}

export function linkButton(text, address, { kind = "plain", label } = {}) {
  return h(
    `a.button.${kind}`,
    { href: address, "aria-label": label, title: label, "data-focus": label ?? text },
    text,
  );
}

export function downloadButton(path, query, name, text = "Download CSV") {
  return button(text, () => downloadList(path, query, name));
}

export async function whileBusy(element, action) {
  if (element.ariaDisabled === "true") return;
  element.ariaDisabled = "true";
  try {
    await action();
  } finally {
    element.ariaDisabled = null;
  }
}

/** One of several choices, as `{ value: label }`. */
export function segmented(label, choices, chosen, onChoose) {
  const buttons = Object.entries(choices).map(([value, text]) => {
    const choose = ({ currentTarget }) => {
      for (const each of buttons) each.ariaPressed = String(each === currentTarget);
      onChoose(value);
    };
    return h("button", { type: "button", "aria-pressed": String(value === chosen), onclick: choose }, text);
  });
  return h("div.segmented", { role: "group", "aria-label": label }, buttons);
}
