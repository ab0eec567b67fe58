// What a day's blocks hold before they are cleared. `day` is `{ market, blocks, onOpen }`.
import { h } from "../core/dom.js";
import { bars, limit } from "./by-block.js";
import { charted, FROM_ZERO } from "./day.js";
import { COLOURS } from "./plot.js";

/** A chart with nothing to draw is left out. */
export function waitingCharts(day, neededCount) {
  const charts = [
    day.blocks.some((block) => block.order_count) && volumes(day),
    day.blocks.some((block) => block.buses_with_baseline) && coverage(day, neededCount),
  ].filter(Boolean);
  return charts.length > 1 ? h("div.columns", charts) : charts;
}

function volumes(day) {
  const series = [
    bars("Bids", COLOURS.blue, (block) => block.bid_kwh),
    bars("Asks", COLOURS.orange, (block) => block.ask_kwh),
  ];
  const note = "What the orders would buy and sell. Click a block to open it.";
  return charted("Volumes", note, day, { series, unit: "kWh", places: 2, barmode: "group" });
}

function coverage(day, neededCount) {
  const series = [
    bars("Have one", COLOURS.green, (block) => block.buses_with_baseline),
    limit("Need one", COLOURS.ink, () => neededCount || null),
  ];
  const options = { series, unit: "buses", places: 0, yAxis: FROM_ZERO };
  return charted("Baseline coverage", "How many buses have a baseline row.", day, options);
}
