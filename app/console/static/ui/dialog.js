// Modal dialogs. The browser's own element traps the focus, closes on Escape and gives the focus back.
import { fill, h, uniqueId } from "../core/dom.js";
import { button } from "./buttons.js";
import { form } from "./form.js";

/** `build({ close, show })` returns the content. `show` replaces it, for a dialog with a second step. */
export function openDialog(title, build) {
  const id = uniqueId();
  const body = h("div.stack");
  const toasts = h("div.toasts", { "aria-live": "polite" });
  const dialog = h("dialog", { "aria-labelledby": id }, h("h2", { id }, title), body, toasts);
  const close = () => dialog.close();
  const show = (...content) => fill(body, content).querySelector("button")?.focus();
  const closeOnLeaving = ({ oldURL, newURL }) => oldURL !== newURL && close();
  addEventListener("hashchange", closeOnLeaving);
  dialog.addEventListener("close", () => {
    removeEventListener("hashchange", closeOnLeaving);
    dialog.remove();
    // The button that opened it may be gone or disabled by now.
    if (document.activeElement === document.body)
      document.querySelector("main")?.focus({ preventScroll: true });
  });
  fill(body, build({ close, show }));
  document.body.append(dialog);
  dialog.showModal();
}

/** A form in a dialog. `action(values, { close, show })` decides what follows a success. */
export function openFormDialog(title, { action, dismiss = "Cancel", ...options }, ...content) {
  openDialog(title, (dialog) => {
    const beside = button(dismiss, dialog.close);
    const element = form({ ...options, beside, action: (values) => action(values, dialog) }, content);
    // With no field it asks about something that cannot be undone, so a stray Enter must not agree.
    beside.autofocus = !element.querySelector("input, select, textarea");
    return element;
  });
}
