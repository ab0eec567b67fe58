// The charts of a market's day. `day` is `{ market, blocks, onOpen }`.
import { h } from "../core/dom.js";
import { cutKwh } from "../shared/cuts.js";
import { priceUnit } from "../shared/words.js";
import { panel } from "../ui/layout.js";
import { bars, blockChart, limit, line } from "./by-block.js";
import { loadingLimit, unbalanceLimit, voltageLimits } from "./grid-limits.js";
import { COLOURS } from "./plot.js";

export const FROM_ZERO = { rangemode: "tozero" };

export function dayCharts(day) {
  const hasPhases = day.blocks.some((block) => block.rules?.network_check === "three_phase");
  return [
    energy(day),
    h("div.columns", cut(day), prices(day), voltage(day), loading(day)),
    hasPhases && unbalance(day),
  ];
}

export function charted(title, note, day, options) {
  const description = `${title}, by block. The table of blocks has the same figures.`;
  return panel({ title, note }, blockChart({ ...day, description, ...options }));
}

/** The bars above the axis add up to the block's load. */
function energy(day) {
  const ifCleared = (pick) => (block) => (block.status === "cleared" ? pick(block) : null);
  const imported = (block) => Math.max(0, block.import_kwh);
  const otherLocal = (block) =>
    Math.max(0, Number((block.load_kwh - block.cleared_kwh - imported(block)).toFixed(6)));
  const series = [
    bars("Peer to peer", COLOURS.blue, (block) => block.cleared_kwh),
    bars("Other local generation", COLOURS.sky, ifCleared(otherLocal)),
    bars("From the grid", COLOURS.grey, ifCleared(imported)),
    bars(
      "To the grid",
      COLOURS.orange,
      ifCleared((block) => Math.min(0, block.import_kwh)),
    ),
  ];
  const note = "Where each block's load came from. Click a block to open it.";
  return charted("Energy", note, day, {
    series,
    unit: "kWh",
    places: 2,
    size: "large",
    nothing: "No energy flowed",
  });
}

function cut(day) {
  const series = [bars("Cut", COLOURS.vermilion, cutKwh)];
  const note = "Energy that would have traded if the network had carried it.";
  return charted("Energy cut", note, day, { series, unit: "kWh", places: 2, nothing: "No trade was cut" });
}

function prices(day) {
  const tariff = (name) => (block) => (block.rules ?? day.market)[name];
  const series = [
    line("Average price", COLOURS.blue, (block) => block.average_price_per_kwh),
    limit("Retail", COLOURS.slate, tariff("retail_price_per_kwh")),
    limit("Feed-in", COLOURS.slate, tariff("feed_in_price_per_kwh"), { dash: "dot" }),
  ];
  const note = "The average of each block's trades, weighted by energy.";
  return charted("Prices", note, day, {
    series,
    unit: priceUnit(day.market),
    places: 4,
    yAxis: FROM_ZERO,
    nothing: "Nothing was traded",
  });
}

function voltage(day) {
  const [highest, lowest] = ["v_max_pu", "v_min_pu"].map((name) => (block) => block.grid?.[name]);
  // Bars, not a filled area, which would bridge the blocks that have no figures.
  const range = bars(
    "Range",
    "var(--accent-tint)",
    (block) => highest(block) && highest(block) - lowest(block),
  );
  const band = { base: day.blocks.map((block) => lowest(block) ?? 1), width: 1, showlegend: false };
  const series = [
    { ...range, ...band, hoverinfo: "skip", hovertemplate: null },
    line("Highest bus", COLOURS.green, highest),
    line("Lowest bus", COLOURS.blue, lowest),
    ifShort("v_max_pu"),
    ifShort("v_min_pu", { showlegend: false }),
    ...voltageLimits(day.market),
  ];
  const note = "The range over all buses, from an AC power flow.";
  return charted("Voltage", note, day, { series, unit: "pu", places: 3, yAxis: { tickformat: ".2f" } });
}

function loading(day) {
  const series = [
    line("Most loaded", COLOURS.blue, (block) => block.grid?.max_loading_percent),
    ifShort("max_loading_percent"),
    loadingLimit(day.market),
  ];
  const note = "The busiest line or transformer, against its rating.";
  return charted("Loading", note, day, { series, unit: "%", places: 1, yAxis: FROM_ZERO });
}

function unbalance(day) {
  const series = [
    line("Worst bus", COLOURS.blue, (block) => block.grid?.max_unbalance_percent),
    ifShort("max_unbalance_percent"),
    unbalanceLimit(day.market),
  ];
  const note = "The negative-sequence voltage, as a share of the positive.";
  return charted("Unbalance", note, day, { series, unit: "%", places: 2, yAxis: FROM_ZERO });
}

function ifShort(name, style) {
  const look = { dash: "dot", legendgroup: "short", ...style };
  return line("If delivery is short", COLOURS.orange, (block) => block.grid?.worst_case?.[name], look);
}
