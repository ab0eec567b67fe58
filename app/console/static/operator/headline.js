// The headline figures of a day or of one block.
import { h } from "../core/dom.js";
import { asGiven, count, MISSING, percent, totalKwh } from "../core/format.js";
import { amount, averagePrice } from "../core/money.js";
import { priceUnit } from "../shared/words.js";
import { stats } from "../ui/layout.js";
import { judged, WRITTEN } from "./judged.js";
import { summaryOf } from "./summary.js";

const written = (kind, { value, isPast }) => judged(WRITTEN[kind](value), isPast);

const GRID_FIGURES = [
  {
    label: "Voltage",
    unit: "pu",
    known: "lowest",
    write: ({ lowest, highest }) => [written("voltage", lowest), "–", written("voltage", highest)],
    limit: (limits) => `Limits ${asGiven(limits.v_min_pu)}–${asGiven(limits.v_max_pu)} pu`,
  },
  {
    label: "Highest loading",
    unit: "%",
    known: "loading",
    write: ({ loading }) => written("loading", loading),
    limit: (limits) => `Limit ${asGiven(limits.max_loading_percent)} %`,
  },
  {
    label: "Highest unbalance",
    unit: "%",
    known: "unbalance",
    isOptional: true,
    write: ({ unbalance }) => written("unbalance", unbalance),
    limit: (limits) => `Limit ${asGiven(limits.max_unbalance_percent)} %`,
  },
];

/** At least one of the blocks is cleared. */
export function headline(market, blocks) {
  const sum = summaryOf(blocks);
  const shown = GRID_FIGURES.filter((each) => !each.isOptional || sum.scheduled[each.known].value !== null);
  return stats([
    ...tradeFigures(market, sum, count(sum.tradeCount, "trade")),
    ...shown.map((figure) => gridFigure(figure, sum, blocks)),
  ]);
}

export function tradeFigures(market, sum, lead) {
  const share = sum.sharePercent === null ? "No load" : `${percent(sum.sharePercent)} % of the load`;
  const gains = `Gains from trade: ${amount(sum.gains, market.currency)}\u00a0${market.currency}`;
  return [
    {
      label: "Peer to peer",
      value: totalKwh(sum.clearedKwh),
      unit: "kWh",
      note: [lead, share].filter(Boolean).join(" · "),
    },
    {
      label: "Cut by the network",
      value: totalKwh(sum.cutKwh),
      unit: "kWh",
      note: `of ${totalKwh(sum.clearedKwh + sum.cutKwh)} kWh proposed`,
    },
    { label: "Average price", value: averagePrice(sum.price), unit: priceUnit(market), note: gains },
  ];
}

function gridFigure({ label, unit, known, write, limit }, { scheduled, atWorst, unsolvedCount }, blocks) {
  const [note, ...others] = new Set(
    blocks.filter((each) => each.rules).map((each) => limit(each.rules.limits)),
  );
  const unsolved = unsolvedCount && `No power flow solution in ${count(unsolvedCount, "block")}`;
  return {
    label,
    unit,
    value: scheduled[known].value === null ? MISSING : write(scheduled),
    note: [
      unsolved || (others.length ? "Limits differ between blocks" : note),
      atWorst[known].value !== null && h("div", "If delivery is short: ", h("span.whole", write(atWorst))),
    ],
  };
}
