// A key or a link that is shown once, with a button that copies it.
import { h } from "../core/dom.js";
import { button } from "./buttons.js";

export function secretToCopy(text, noun) {
  const shown = h("code.secret", text);
  const told = h("span.muted", { role: "status" });
  const copy = async () => {
    getSelection().selectAllChildren(shown);
    // Over plain HTTP a browser offers no clipboard.
    const isCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    told.textContent = isCopied ? "Copied." : "It is selected, for you to copy.";
  };
  return h("div.secret-box", shown, h("div.actions", button(`Copy the ${noun}`, copy), told));
}
