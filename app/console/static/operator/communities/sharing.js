// What a community shared in a period, and whose readings its other blocks wait for.
import { list } from "../../core/api.js";
import { total } from "../../core/figures.js";
import { count, number, totalKwh } from "../../core/format.js";
import { dateAndClock } from "../../core/time.js";
import { periodText } from "../../shared/spans.js";
import { linkButton } from "../../ui/buttons.js";
import { panel, stats } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { participantColumn } from "../columns.js";

export async function sharing({ market, own, period, range, day }, signal) {
  const blocks = await list(`${own}/blocks`, range, signal);
  if (!blocks.length) {
    const why = "A block is shared once it is cleared and every member's reading is in.";
    return emptyState(`Nothing was shared in ${periodText(period)}`, why);
  }
  const waiting = blocks.filter(({ status }) => status === "waiting");
  const figures = [
    { label: "Energy shared", value: totalKwh(total(blocks, (block) => block.shared_kwh)), unit: "kWh" },
    { label: "Blocks shared", value: number(blocks.length - waiting.length) },
    { label: "Blocks that wait", value: number(waiting.length) },
  ];
  const heading = {
    title: `${count(waiting.length, "block waits", "blocks wait")} for readings`,
    note: "They are shared when the readings arrive, or when a billing run accepts the gaps.",
    actions: linkButton("See the gaps", marketHref(market, "meters/gaps", { day, ...period })),
  };
  const grid = table({
    label: "Awaited members",
    columns: columns(market),
    rows: awaited(waiting),
    pageSize: 10,
  });
  return [stats(figures), waiting.length > 0 && panel(heading, grid)];
}

/** Each member that is waited for, with the starts of its blocks. */
function awaited(blocks) {
  const members = new Map();
  for (const { block_start: start, waiting_for: lacking } of blocks) {
    for (const member of lacking) {
      if (!members.has(member.participant_id)) members.set(member.participant_id, { ...member, starts: [] });
      members.get(member.participant_id).starts.push(start);
    }
  }
  return [...members.values()].sort((a, b) => b.starts.length - a.starts.length);
}

const columns = (market) => [
  participantColumn(market),
  { title: "First block", cell: ({ starts }) => dateAndClock(starts.at(0), market.timezone) },
  { title: "Last block", cell: ({ starts }) => dateAndClock(starts.at(-1), market.timezone) },
  figureColumn("Blocks", null, ({ starts }) => starts.length, number),
];
