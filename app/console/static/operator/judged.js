// Figures that look it when they are past a limit.
import { h } from "../core/dom.js";
import { number, percent, perUnit } from "../core/format.js";

// Within these the network check itself counts a limit as kept.
const SLACK = { pu: 1e-4, loading: 0.05, unbalance: 0.005 };

const isKnown = (value) => value !== null && value !== undefined;

export const PAST = {
  voltage: (pu, limits) =>
    isKnown(pu) && (pu < limits.v_min_pu - SLACK.pu || pu > limits.v_max_pu + SLACK.pu),
  loading: (value, limits) => value > limits.max_loading_percent + SLACK.loading,
  unbalance: (value, limits) => value > limits.max_unbalance_percent + SLACK.unbalance,
};

export const WRITTEN = { voltage: perUnit, loading: percent, unbalance: (value) => number(value, 2) };

/** A sign and a spoken note go with the colour. */
export function judged(text, isPast) {
  return isPast ? h("span.past-limit", text, h("span.visually-hidden", " (past its limit)")) : text;
}

/** A column of one `kind` of figure, each held against `limitsOf(row)`. */
export function judgedColumn(title, unit, kind, pick, limitsOf, format = WRITTEN[kind]) {
  return {
    title,
    unit,
    numeric: true,
    cell: (row) => judged(format(pick(row)), PAST[kind](pick(row), limitsOf(row))),
    sortBy: (row) => pick(row) ?? -Infinity,
  };
}
