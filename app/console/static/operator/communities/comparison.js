// What each member would have got under every rule.
import { list } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { total } from "../../core/figures.js";
import { totalKwh } from "../../core/format.js";
import { amount, sumOf } from "../../core/money.js";
import { downloadButton, segmented } from "../../ui/buttons.js";
import { panel } from "../../ui/layout.js";
import { figureColumn, table, textColumn } from "../../ui/table.js";
import { RULES } from "./rules.js";

const ASSUMED = "* Members with no share divide the rest equally, and those with no priority come last.";
const MEASURES = { savings: "Savings", shared_in_kwh: "Received", shared_out_kwh: "Given" };

export async function comparison({ market, own, community, period, range }, signal) {
  const outcomes = await list(`${own}/comparison`, range, signal);
  if (!outcomes.some((outcome) => outcome.community_shared_kwh > 0)) return null;
  const rows = [...Map.groupBy(outcomes, (outcome) => outcome.participant_id).values()];
  const holder = h("div");
  const show = (measure) =>
    fill(holder, table({ label: "Rules compared", columns: columns(outcomes, measure, market), rows }));
  const first = outcomes.some(({ savings }) => savings !== null) ? "savings" : "shared_in_kwh";
  show(first);
  const name = `${community.name} rules ${period.first} to ${period.last}`;
  const actions = [
    segmented("What to compare", MEASURES, first, show),
    downloadButton(`${own}/comparison`, range, name),
  ];
  const footnote = outcomes.some(({ assumed }) => assumed) && h("p.muted", ASSUMED);
  return panel({ title: "The rules compared", note: verdict(outcomes), actions }, holder, footnote);
}

function verdict(outcomes) {
  const shared = outcomes.map((outcome) => outcome.community_shared_kwh);
  const [least, most] = [Math.min, Math.max].map((pick) => totalKwh(pick(...new Set(shared))));
  return least === most
    ? `On all of this period's readings, shared yet or not, every rule shares ${most} kWh.`
    : `On all of this period's readings, shared yet or not, the rules share between ${least} and ${most} kWh.`;
}

function columns(outcomes, measure, { currency }) {
  const isMoney = measure === "savings";
  const write = isMoney ? (text) => amount(text, currency) : totalKwh;
  const column = ([rule, { title }]) => {
    const all = outcomes.filter((outcome) => outcome.rule === rule);
    const values = all.map((outcome) => outcome[measure]);
    const sum = isMoney ? sumOf(values) : total(values, (value) => value);
    const pick = (own) => own.find((outcome) => outcome.rule === rule)?.[measure];
    return figureColumn(
      all[0]?.assumed ? `${title} *` : title,
      isMoney ? currency : "kWh",
      pick,
      write,
      write(sum),
    );
  };
  return [
    textColumn("Member", ([{ participant }]) => participant, "Together"),
    ...Object.entries(RULES).map(column),
  ];
}
