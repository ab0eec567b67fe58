// What shows in place of content: while it loads, when there is none, and when it cannot be had.
import { h } from "../core/dom.js";
import { button, linkButton } from "./buttons.js";
import { alarm, bullets } from "./layout.js";
import { plainError, plainFault } from "./plain-words.js";

const MOST_FAULTS = 20;

export function loadingState(text = "Loading…") {
  return h("div.state.loading", { role: "status" }, h("span.spinner"), text);
}

export function emptyState(title, text, ...actions) {
  return h(
    "div.state",
    h("strong", title),
    text && h("p", text),
    actions.length > 0 && h("div.actions", actions),
  );
}

export function errorState(error, retry) {
  const [title, action] = remedy(error.status, retry);
  return h(
    "div.state.failed",
    { role: "alert" },
    h("strong", title),
    explanation(error),
    action && h("div.actions", action),
  );
}

function remedy(status, retry) {
  if (status === 404) return ["Not found", linkButton("Go to the start", "#/")];
  if (status === 403) return ["This is not open to you"];
  if (status === 422) return ["The service refused this"];
  return ["This could not be loaded", button("Try again", retry)];
}

/** An error's own text names only its first few faults, so a longer run of them is listed instead. */
export function errorNotice(title, error) {
  const faults = error.faults ?? [];
  if (faults.length < 2) return alarm(title, explanation(error));
  const lines = faults.slice(0, MOST_FAULTS).map((fault) => plainFault(fault));
  return alarm(
    title,
    bullets(lines),
    faults.length > MOST_FAULTS && h("p", `And ${faults.length - MOST_FAULTS} more.`),
  );
}

function explanation(error) {
  const isServersFault = error.status >= 500 && error.requestId;
  return [
    h("p", plainError(error)),
    isServersFault && h("p.muted", "Request id: ", h("code", error.requestId)),
  ];
}
