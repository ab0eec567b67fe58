// A passing message about what an action did. It has a place of its own, so it never covers a control.
import { h } from "../core/dom.js";

const SHOWN_MS = { good: 6000, bad: 15_000 };

export function toast(text, tone = "good") {
  const element = h(`p.toast.${tone}`, text);
  // The caller may be about to close its dialog. While one is open, the rest of the page is out of reach.
  queueMicrotask(() => {
    const place = document.querySelector("dialog[open] > .toasts") ?? document.getElementById("toasts");
    place.replaceChildren(element);
  });
  setTimeout(() => element.remove(), SHOWN_MS[tone] ?? SHOWN_MS.good);
}
