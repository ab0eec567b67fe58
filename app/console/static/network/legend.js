// The key to a network drawing.
import { h } from "../core/dom.js";
import { asGiven } from "../core/format.js";
import { LOADING_COLOURS, middleVoltage, VOLTAGE_COLOURS } from "./scales.js";

const PARTS = { supply: "External grid", transformer: "Transformer", "out-of-service": "Out of service" };
const LIMITS = { binding: "Limit binds", broken: "Limit broken" };

/** Without `limits` the drawing is plain, and has no scales. */
export function legend(limits) {
  const symbols = Object.entries(limits ? { ...LIMITS, ...PARTS } : PARTS);
  const items = symbols.map(([name, text]) => h("li", h(`span.symbol.${name}`), text));
  return h("div.legend", limits && scales(limits), h("ul", items));
}

function scales(limits) {
  const { v_min_pu, v_max_pu, max_loading_percent } = limits;
  return [
    scale("Bus voltage (pu)", VOLTAGE_COLOURS, [
      `${asGiven(v_min_pu)} too low`,
      asGiven(middleVoltage(limits)),
      `${asGiven(v_max_pu)} too high`,
    ]),
    scale(
      "Line loading (%)",
      LOADING_COLOURS,
      [0, max_loading_percent / 2, max_loading_percent].map(asGiven),
    ),
  ];
}

function scale(title, colours, ticks) {
  const ramp = h("div.ramp");
  ramp.style.background = `linear-gradient(to right, ${colours.map((name) => `var(--${name})`).join(", ")})`;
  return h(
    "div.scale",
    title,
    ramp,
    h(
      "div.ticks",
      ticks.map((tick) => h("span", tick)),
    ),
  );
}
