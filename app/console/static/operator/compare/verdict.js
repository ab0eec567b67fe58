// Which of the dry runs to choose. A run counts as safe only by what it checks, so the strictest are trusted.
import { h } from "../../core/dom.js";
import { count, listed, percent, totalKwh } from "../../core/format.js";
import { amount, negated, sumOf } from "../../core/money.js";
import { bullets, notice } from "../../ui/layout.js";
import { summaryOf } from "../summary.js";

const SAME_KWH = 0.005;

// The higher the stricter. A DC run is judged by an AC flow, like a balanced one.
const DEMANDS = [
  ["does not check each phase", (rules) => Number(rules.network_check === "three_phase")],
  ["counts on more being delivered", (rules) => -rules.min_delivery_percent],
  ["has looser limits", ({ limits }) => limits.v_min_pu],
  ["has looser limits", ({ limits }) => -limits.v_max_pu],
  ["has looser limits", ({ limits }) => -limits.max_loading_percent],
  [
    "has looser limits",
    (rules) => (rules.network_check === "three_phase" ? -rules.limits.max_unbalance_percent : null),
  ],
];

/** The ways in which `run` asks less than `other`. */
function laxities(run, other) {
  const isLess = (mine, theirs) => mine !== null && theirs !== null && mine < theirs;
  const found = DEMANDS.filter(([, demand]) => isLess(demand(run.rules), demand(other.rules)));
  return [...new Set(found.map(([words]) => words))];
}

const isLaxer = (run, other) => laxities(run, other).length > 0 && laxities(other, run).length === 0;

export function verdict(market, dryRuns) {
  const runs = dryRuns.map((run) => ({ ...run, ...summaryOf(run.blocks) }));
  return h("section.answer", { "aria-label": "Verdict" }, judgement(market, runs));
}

function judgement(market, runs) {
  const failed = runs.find((run) => run.error);
  if (failed) return notice("bad", `No verdict: ${failed.name} did not clear every block`);
  if (runs.every((run) => run.proposedKwh === 0 && run.insecureCount === 0))
    return notice("info", "No verdict: nothing trades on this day under any of these rules");
  const [best] = runs
    .filter((run) => !runs.some((other) => isLaxer(run, other)))
    .sort((a, b) => a.insecureCount - b.insecureCount || b.gains - a.gains || b.clearedKwh - a.clearedKwh);
  const others = runs.filter((run) => run !== best);
  const lines = [
    `${best.name} clears ${totalKwh(best.clearedKwh)} kWh, and ${safety(best)}.`,
    ...others.map((run) => comparison(run, best, market)),
  ];
  return notice(best.insecureCount ? "bad" : "good", headline(best, others), bullets(lines));
}

function headline(best, others) {
  if (best.insecureCount) return "No run is shown to keep every block within its limits";
  const safe = others.filter((run) => !run.insecureCount);
  if (!safe.length) return `Only ${best.name} keeps every block within its limits`;
  const laxer = safe.filter((run) => isLaxer(run, best));
  if (laxer.length) {
    const cost = Math.max(...laxer.map((run) => run.clearedKwh)) - best.clearedKwh;
    return `${best.name} is the safer choice, and costs ${cost > SAME_KWH ? `${totalKwh(cost)} kWh` : "no energy"}`;
  }
  const isSame = (run) =>
    Math.abs(run.clearedKwh - best.clearedKwh) < SAME_KWH && best.gains - run.gains < 0.005;
  if (!safe.every(isSame)) return `${best.name} gains the most within the limits`;
  const names = listed([best, ...safe].map(({ name }) => name).sort());
  return `${names} are within the limits, and as good as each other on this day`;
}

const safety = (run) =>
  run.insecureCount
    ? `breaks a limit in ${count(run.insecureCount, "block")}`
    : "keeps every limit that it checks";

function comparison(run, best, { currency }) {
  const more = run.clearedKwh - best.clearedKwh;
  const share = best.clearedKwh ? ` (${percent((100 * Math.abs(more)) / best.clearedKwh)} %)` : "";
  const energy =
    Math.abs(more) < SAME_KWH
      ? "as much"
      : `${totalKwh(Math.abs(more))} kWh${share} ${more > 0 ? "more" : "less"}`;
  const gain = sumOf([run.gains, negated(best.gains)]);
  const size = amount(gain.replace("-", ""), currency);
  const gains = /[1-9]/.test(size)
    ? ` and gains ${size} ${currency} ${gain.startsWith("-") ? "less" : "more"}`
    : "";
  const faults = [...(run.insecureCount ? [safety(run)] : []), ...laxities(run, best)];
  return `${run.name} clears ${energy}${gains}.${faults.length ? ` It ${faults.join(", and ")}.` : ""}`;
}
