// The headline figures of a day or of one block.
import { asGiven, count, MISSING, percent, perUnit, totalKwh } from "../core/format.js";
import { amount, averagePrice } from "../core/money.js";
import { priceUnit } from "../shared/words.js";
import { stats } from "../ui/layout.js";
import { summaryOf } from "./summary.js";

/** At least one of the blocks is cleared. */
export function headline(market, blocks) {
  const sum = summaryOf(blocks);
  const share = sum.sharePercent === null ? "No load" : `${percent(sum.sharePercent)} % of the load`;
  const voltages = sum.lowestPu === null ? MISSING : `${perUnit(sum.lowestPu)}–${perUnit(sum.highestPu)}`;
  const gains = `Gains from trade ${amount(sum.gains, market.currency)} ${market.currency}`;
  const band = limitNote(
    blocks,
    (limits) => `Limits ${asGiven(limits.v_min_pu)}–${asGiven(limits.v_max_pu)} pu`,
  );
  const ceiling = limitNote(blocks, (limits) => `Limit ${asGiven(limits.max_loading_percent)} %`);
  const unsolved = sum.unsolvedCount && `No power flow solution in ${count(sum.unsolvedCount, "block")}`;
  return stats([
    {
      label: "Peer to peer",
      value: totalKwh(sum.clearedKwh),
      unit: "kWh",
      note: `${count(sum.tradeCount, "trade")} · ${share}`,
    },
    {
      label: "Cut by the network",
      value: totalKwh(sum.cutKwh),
      unit: "kWh",
      note: `of ${totalKwh(sum.proposedKwh)} kWh proposed`,
    },
    { label: "Average price", value: averagePrice(sum.price), unit: priceUnit(market), note: gains },
    { label: "Voltage", value: voltages, unit: "pu", note: unsolved || band },
    { label: "Highest loading", value: percent(sum.loadingPercent), unit: "%", note: unsolved || ceiling },
  ]);
}

function limitNote(blocks, write) {
  const [note, ...others] = new Set(
    blocks.filter((block) => block.rules).map((block) => write(block.rules.limits)),
  );
  return others.length ? "Limits differ between blocks" : note;
}
