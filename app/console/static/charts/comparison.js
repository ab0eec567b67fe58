// Dry runs of one day, drawn over each other. A run is `{ name, rules, blocks }`.
import { h } from "../core/dom.js";
import { MATCHING, NETWORK_CHECK, PRICING } from "../shared/words.js";
import { panel } from "../ui/layout.js";
import { blockChart, line } from "./by-block.js";
import { loadingLimit, voltageLimits } from "./grid-limits.js";
import { COLOURS } from "./plot.js";

// Runs often agree, so each has a dash of its own that lets the others show through.
const STYLES = [
  [COLOURS.blue, "solid"],
  [COLOURS.orange, "dot"],
  [COLOURS.green, "dashdot"],
  [COLOURS.pink, "longdash"],
];

export function comparisonCharts(market, runs) {
  const charted = (title, note, options) => {
    const description = `${title}, by block, for each run. The table has the day's figures.`;
    return panel({ title, note }, blockChart({ market, blocks: runs[0].blocks, description, ...options }));
  };
  const energies = lines(runs, (block) => block.cleared_kwh);
  const voltages = [
    ...lines(runs, (block) => block.grid?.v_max_pu),
    ...lines(runs, (block) => block.grid?.v_min_pu, { showlegend: false }),
    ...voltageLimits(market),
  ];
  const loadings = [...lines(runs, (block) => block.grid?.max_loading_percent), loadingLimit(market)];
  const against = `against the limits of ${runs[0].name}.`;
  return [
    charted("Energy cleared", null, { series: energies, unit: "kWh", places: 2 }),
    h(
      "div.columns",
      charted("Voltage", `The highest and lowest bus, ${against}`, {
        series: voltages,
        unit: "pu",
        places: 3,
      }),
      charted("Loading", `The busiest branch, ${against}`, { series: loadings, unit: "%", places: 1 }),
    ),
  ];
}

function lines(runs, pick, style) {
  return runs.map((run, index) => {
    const [colour, dash] = STYLES[index];
    const look = { dash, legendgroup: run.name, ...style };
    return line(legendName(run, runs), colour, (_, at) => pick(run.blocks[at]), look);
  });
}

/** With whatever sets it apart: `Run A: DC check`. */
function legendName({ name, rules }, runs) {
  const differences = Object.entries({ matching: MATCHING, pricing: PRICING, network_check: NETWORK_CHECK })
    .filter(([rule]) => runs.some((other) => other.rules[rule] !== rules[rule]))
    .map(([rule, words]) => words[rules[rule]]);
  if (runs.some((other) => other.rules.min_delivery_percent !== rules.min_delivery_percent))
    differences.push(`${rules.min_delivery_percent} % delivery`);
  return differences.length ? `${name}: ${differences.join(", ")}` : name;
}
