// Dry runs of one day, drawn over each other. A run is `{ name, blocks }`.
import { h } from "../core/dom.js";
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
  const lines = (pick, style) =>
    runs.map(({ name, blocks }, index) => {
      const [colour, dash] = STYLES[index];
      return line(name, colour, (_, at) => pick(blocks[at]), { dash, legendgroup: name, ...style });
    });
  const charted = (title, note, series, unit, places) => {
    const description = `${title}, by block, for each run. The table has the day's figures.`;
    return panel({ title, note }, blockChart({ market, blocks: runs[0].blocks, description, series, unit, places }));
  };
  const voltages = [
    ...lines((block) => block.grid?.v_max_pu),
    ...lines((block) => block.grid?.v_min_pu, { showlegend: false }),
    ...voltageLimits(market),
  ];
  const loadings = [...lines((block) => block.grid?.max_loading_percent), loadingLimit(market)];
  return [
    charted("Energy cleared", null, lines((block) => block.cleared_kwh), "kWh", 2),
    h(
      "div.columns",
      charted("Voltage", `The highest and lowest bus, against the limits of ${runs[0].name}.`, voltages, "pu", 3),
      charted("Loading", `The busiest branch, against the limit of ${runs[0].name}.`, loadings, "%", 1),
    ),
  ];
}
