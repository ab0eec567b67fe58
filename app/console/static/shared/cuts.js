// What the network took off a trade or a block.
import { number } from "../core/format.js";
import { badge } from "../ui/layout.js";

export const cutKwh = (row) => ("cut_kwh" in row ? row.cut_kwh : row.matched_kwh - row.cleared_kwh);

// Less than this is rounding, and would be written as 0.000.
const LEAST_CUT_KWH = 0.0005;

export const isCut = (row) => cutKwh(row) >= LEAST_CUT_KWH;

export function cutBadge(trade) {
  if (!isCut(trade)) return badge("good", "In full");
  if (trade.cleared_kwh === 0) return badge("warning", "Cut to zero");
  // Rounding must not make a partial cut look like none, or like all.
  const share = Math.min(99, (100 * cutKwh(trade)) / trade.matched_kwh);
  return badge("warning", share < 1 ? "Cut <1 %" : `Cut ${number(share)} %`);
}
