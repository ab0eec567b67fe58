// Building elements. Strings only ever become text nodes, so no name can become markup.

/** `h("a.button", { href, onclick }, "Text")`. Attributes that are null, undefined or false are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

/** Replaces an element's children. Lists are flattened, and null, undefined and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

/** An element that calls `start(signal)` when it enters the page. The signal aborts when it leaves. */
export function live(className, start) {
  return Object.assign(h(`live-part.${className}`), { start });
}

/** Like `fill`, but the focus passes to the new control with the same `data-focus`, or else stays close by. */
export function refill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  fill(element, children);
  if (!focused) return;
  const heir = element.querySelector(
    `[data-focus="${CSS.escape(focused.dataset.focus ?? "")}"]:not(:disabled)`,
  );
  if (!heir) element.tabIndex = -1;
  (heir ?? element).focus({ preventScroll: true });
}

let lastId = 0;
export const uniqueId = () => `part-${++lastId}`;

const isPresent = (value) => value !== null && value !== undefined && value !== false;

class LivePart extends HTMLElement {
  #presence;

  connectedCallback() {
    this.#presence = new AbortController();
    this.start(this.#presence.signal);
  }

  disconnectedCallback() {
    this.#presence.abort();
  }
}
customElements.define("live-part", LivePart);
