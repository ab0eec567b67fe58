// The figures of a run of blocks, taken together.
import { highest, lowest, total } from "../core/figures.js";
import { meanPrice, sumOf } from "../core/money.js";
import { cutKwh, isCut } from "../shared/cuts.js";
import { hasFailed, isInsecure } from "./block-status.js";
import { PAST } from "./judged.js";

export function summaryOf(blocks) {
  const clearedKwh = total(blocks, (block) => block.cleared_kwh);
  const loadKwh = total(blocks, (block) => block.load_kwh);
  return {
    clearedKwh,
    proposedKwh: clearedKwh + total(blocks, cutKwh),
    cutKwh: total(blocks, cutKwh),
    lossesKwh: total(blocks, (block) => block.grid?.losses_kwh),
    sharePercent: loadKwh ? (100 * clearedKwh) / loadKwh : null,
    tradeCount: total(blocks, (block) => block.trade_count),
    price: meanPrice(blocks.map((block) => [block.average_price_per_kwh, block.cleared_kwh])),
    gains: sumOf(blocks.map((block) => block.gains_from_trade)),
    scheduled: extremesOf(blocks, (block) => block.grid),
    atWorst: extremesOf(blocks, (block) => block.grid?.worst_case),
    cutCount: blocks.filter(isCut).length,
    insecureCount: blocks.filter(isInsecure).length,
    unsolvedCount: blocks.filter((block) => block.grid?.v_min_pu === null).length,
    failedCount: blocks.filter(hasFailed).length,
  };
}

/** Each is `{ value, isPast }`. A block is held against the limits that it was cleared under. */
function extremesOf(blocks, flowOf) {
  const extreme = (choose, name, kind) => ({
    value: choose(blocks, (block) => flowOf(block)?.[name]),
    isPast: blocks.some((block) => flowOf(block) && PAST[kind](flowOf(block)[name], block.rules.limits)),
  });
  return {
    lowest: extreme(lowest, "v_min_pu", "voltage"),
    highest: extreme(highest, "v_max_pu", "voltage"),
    loading: extreme(highest, "max_loading_percent", "loading"),
    unbalance: extreme(highest, "max_unbalance_percent", "unbalance"),
  };
}
