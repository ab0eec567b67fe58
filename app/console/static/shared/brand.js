// The product's mark and name.
import { h } from "../core/dom.js";

export const brand = () =>
  h(
    "div.brand",
    h("img", { src: "console/icon.svg", alt: "", width: 28, height: 28 }),
    h("span", "Gridclear"),
  );
