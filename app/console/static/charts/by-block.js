// Charts with a column for each block of a day.
import { clock } from "../core/time.js";
import { emptyState } from "../ui/states.js";
import { axisTitle, chart, COLOURS } from "./plot.js";

const TICK_ROOM_PX = 56;
const TICK_HOURS = [1, 2, 3, 4, 6, 12];

/**
 * `series` are made by `bars`, `line` and `limit`, and `nothing` stands in where all are blank.
 * Blocks are categories, not points in time, so a day of 23 or
 * 25 hours has neither a gap nor an overlap.
 */
export function blockChart({ market, blocks, ...options }) {
  const x = blocks.map((block) => clock(block.block_start, market.timezone));
  return columnChart({ ...options, rows: blocks, x, xAxis: (width) => timeAxis(x, width) });
}

/** The same for any `rows`, with their labels in `x`. */
export function columnChart({
  rows,
  x,
  series,
  unit,
  places,
  yAxis,
  onOpen,
  barmode = "relative",
  nothing = "Nothing to show",
  ...options
}) {
  const hovertemplate = `%{y:,.${places}f} ${unit}`;
  const traces = series
    .map(({ pick, ...style }) => ({
      x,
      y: rows.map((row, at) => pick(row, at) ?? null),
      hovertemplate,
      ...style,
    }))
    .filter(hasSomethingToShow);
  if (!traces.length) return emptyState(nothing);
  return chart({
    ...options,
    traces,
    yAxis: { title: axisTitle(unit), ...yAxis },
    layout: { barmode, bargap: 0.18, hovermode: "x unified" },
    onPick: onOpen && ((index) => onOpen(rows[index])),
  });
}

export const bars = (name, color, pick) => ({ type: "bar", name, pick, marker: { color } });

export function line(name, color, pick, { dash = "solid", ...style } = {}) {
  // The markers show a value that has no neighbour to join.
  const marks = { line: { color, dash, width: 2 }, marker: { color, size: 4 } };
  return { type: "scatter", mode: "lines+markers", name, pick, ...marks, ...style };
}

export function limit(name, color, pick, { dash = "dash", ...style } = {}) {
  return {
    type: "scatter",
    mode: "lines",
    name,
    pick,
    line: { color, dash, width: 1.25, shape: "hvh" },
    ...style,
  };
}

const hasSomethingToShow = ({ type, y }) => y.some((value) => (type === "bar" ? value : value !== null));

function timeAxis(labels, width) {
  const hours = TICK_HOURS.find((step) => (24 / step) * TICK_ROOM_PX <= width - TICK_ROOM_PX) ?? 12;
  const tickvals = labels.filter((label) => label.slice(3, 5) === "00" && label.slice(0, 2) % hours === 0);
  return categoryAxis(labels, ticksOnce(tickvals, hours));
}

export function categoryAxis(labels, ticks) {
  return {
    type: "category",
    categoryarray: labels,
    range: [-0.5, labels.length - 0.5],
    ...ticks,
    tickangle: 0,
    ticks: "outside",
    tickcolor: COLOURS.grey,
    spikecolor: COLOURS.slate,
    spikethickness: 1,
  };
}

/** A repeated hour has room for both of its ticks only where every hour has one. */
function ticksOnce(labels, hours) {
  const reading = (label) => label.slice(0, 5);
  const tickvals = labels.filter(
    (label, at) => hours === 1 || at === 0 || reading(labels[at - 1]) !== reading(label),
  );
  return { tickvals, ticktext: tickvals.map((label) => label.replace(" ", "<br>")) };
}
