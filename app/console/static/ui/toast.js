// A passing message about what an action did.
import { h } from "../core/dom.js";

const SHOWN_MS = { good: 5000, bad: 12_000 };

export function toast(text, tone = "good") {
  const element = h(`div.toast.${tone}`, text);
  document.getElementById("toasts").replaceChildren(element);
  setTimeout(() => element.remove(), SHOWN_MS[tone]);
}
