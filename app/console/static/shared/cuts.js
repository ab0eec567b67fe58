// What the network took off a trade or a block.
import { number } from "../core/format.js";
import { badge } from "../ui/layout.js";

export const cutKwh = (row) => ("cut_kwh" in row ? row.cut_kwh : row.matched_kwh - row.cleared_kwh);

export const isCut = (row) => cutKwh(row) > 0;

export function cutBadge(trade) {
  if (!isCut(trade)) return badge("good", "In full");
  if (trade.cleared_kwh === 0) return badge("warning", "Cut to zero");
  // Rounding must not make a partial cut look like none, or like all.
  const share = Math.min(99, (100 * cutKwh(trade)) / trade.matched_kwh);
  return badge("warning", share < 1 ? "Cut <1 %" : `Cut ${number(share)} %`);
}
