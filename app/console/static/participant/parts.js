// The pieces that a household's pages are made of.
import { h } from "../core/dom.js";
import { currentAddress, go, redraw } from "../core/router.js";
import { button } from "../ui/buttons.js";
import { openFormDialog } from "../ui/dialog.js";
import { badge, notice } from "../ui/layout.js";
import { plainly } from "./refusals.js";

const SHORT_LIST = 5;

/** `[label, value]` pairs, as on a receipt. */
export const figures = (pairs) =>
  h(
    "dl.receipt",
    pairs.filter(Boolean).map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );

/** Some words, with a smaller remark below them. */
export const remarked = (text, remark) => h("span.remarked", text, " ", remark && h("small", remark));

export const sentences = (...texts) =>
  texts
    .flat()
    .filter(Boolean)
    .map((text) => h("p", text));

/** One entry of a list: what it is, some sentences on it, and what can be done with it. */
export function entry({ title, status, actions }, ...content) {
  return h(
    "li.entry",
    h("div.entry-title", h("h3", title), status),
    content,
    actions && h("div.actions", actions),
  );
}

/** The first few entries, and a button for the rest. */
export function shortList(rows, present) {
  const list = h("ul.entries", rows.slice(0, SHORT_LIST).map(present));
  const showAll = () => {
    const rest = rows.slice(SHORT_LIST).map(present);
    list.append(...rest);
    more.remove();
    Object.assign(rest[0], { tabIndex: -1 }).focus();
  };
  const more = rows.length > SHORT_LIST && button(`Show all ${rows.length}`, showAll);
  return [list, more];
}

/** Large links, each `{ address, title, text, isOn }`. */
export function signposts(links) {
  const signpost = ({ address, title, text, isOn }) => {
    const heading = h("span.entry-title", h("strong", title), " ", isOn && badge("good", "On"));
    return h("li", h("a", { href: address }, h("span", heading, " ", text && h("span.muted", text))));
  };
  return h("ul.signposts", links.map(signpost));
}

let outcome = null;

/** Opens a page with a line on what was just done. It is part of the page, so it covers no button. */
export function finish(text, path = currentAddress().path) {
  outcome = text;
  if (path === currentAddress().path) redraw();
  else go(path);
}

export function takeOutcome() {
  const text = outcome;
  outcome = null;
  return text && notice("good", text);
}

/** A button that asks before it acts. `action()` returns what to say afterwards. */
export function askingButton(market, { text, label, kind, question, detail, agree, dismiss, action }) {
  const act = async (_, dialog) => {
    const done = await plainly(market, action);
    dialog.close();
    finish(done);
  };
  const options = { submit: agree, dismiss, kind: kind ?? "danger", action: act };
  const ask = () => openFormDialog(question, options, h("div.stack", detail));
  return button(text, ask, { kind, label });
}
