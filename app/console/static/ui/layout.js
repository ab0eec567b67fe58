// The pieces that pages are made of.
import { h, uniqueId } from "../core/dom.js";

export function pageHeader({ title, status, subtitle, actions }) {
  return h(
    "header.page-header",
    h("div", h("div.title", h("h1", { tabindex: -1 }, title), status), subtitle && h("p.muted", subtitle)),
    actions && h("div.actions", actions),
  );
}

export function panel({ title, note, actions }, ...content) {
  const id = uniqueId();
  const heading = h("div", h("h2", { id }, title), note && h("p.muted", note));
  return h(
    "section.panel",
    { "aria-labelledby": id },
    h("header", heading, actions && h("div.actions", actions)),
    content,
  );
}

/** Headline figures, each `{ label, value, unit, note }`. */
export function stats(figures) {
  const stat = ({ label, value, unit, note }) =>
    h(
      "div",
      h("dt", label),
      h("dd.figure", value, unit && h("small", ` ${unit}`)),
      note && h("dd.muted", note),
    );
  return h("dl.stats", figures.map(stat));
}

/** `[label, value]` pairs. */
export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );

/** The tone is `good`, `warning`, `bad`, `info` or `plain`. Each has a sign of its own as well as a colour. */
export const badge = (tone, text) => h(`span.badge.${tone}`, text);

export function notice(tone, title, ...content) {
  return h(`div.notice.${tone}`, { role: "status" }, h("strong", title), content);
}

/** A notice that interrupts a screen reader, for an action that failed. */
export const alarm = (title, ...content) => Object.assign(notice("bad", title, content), { role: "alert" });

export const bullets = (items) =>
  h(
    "ul",
    items.map((item) => h("li", item)),
  );

export const link = (address, ...content) => h("a", { href: address }, content);

/** Links to a page's parts, each `[text, address, isCurrent]`. */
export function tabs(label, parts) {
  const tab = ([text, href, isCurrent]) =>
    h("a", { href, "aria-current": isCurrent && "page", "data-focus": `tab ${text}` }, text);
  return h("nav.tabs", { "aria-label": label }, parts.map(tab));
}
