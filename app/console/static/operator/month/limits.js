// The limits that cut the most in a month, as a ranking and on the network.
import { fill, h } from "../../core/dom.js";
import { count, number, sentence, totalKwh } from "../../core/format.js";
import { dateAndClock } from "../../core/time.js";
import { loadNetwork, networkMap } from "../../network/map.js";
import { link, notice, panel } from "../../ui/layout.js";
import { table } from "../../ui/table.js";
import { blockHref } from "../addresses.js";
import { limitName } from "../limit-names.js";

const MOST_ON_MAP = 10;

/** If the market changed its network during the month, the drawing is of the one with the worst limit. */
export async function limitsPart(market, { limits, total }, signal) {
  if (!limits.length) return null;
  const network = await loadNetwork(limits[0].network_id, signal);
  const rows = limits.map((limit, at) => ({
    ...limit,
    rank: at + 1,
    share: limit.cut_kwh / limits[0].cut_kwh,
  }));
  const isDrawn = (row) => row.network_id === network.id;
  const map = networkMap(network, { hotspots: rows.slice(0, MOST_ON_MAP).filter(isDrawn) });
  const detail = h("div.outcome", { "aria-live": "polite" });
  const explain = (row) => fill(detail, explanation(row, market, total, isDrawn(row)));
  const onChoose = (row) => {
    explain(row ?? rows[0]);
    map.mark(row && isDrawn(row) ? [{ element: row.element, label: sentence(row.element) }] : []);
  };
  explain(rows[0]);
  const title = "Limits that cut the most";
  return h(
    "div.beside-map",
    panel({ title: "Where it was cut", note: "Numbered by rank. A larger disc cut more." }, map),
    panel(
      { title, note: "Choose one to see it on the network." },
      table({ label: title, columns: COLUMNS, rows, pageSize: MOST_ON_MAP, onChoose }),
      detail,
    ),
  );
}

const COLUMNS = [
  { title: "Limit", cell: (row) => `${row.rank}. ${limitName(row)}` },
  { title: "Cut", unit: "kWh", numeric: true, cell: cutWithBar },
  { title: "Blocks", numeric: true, cell: (row) => number(row.block_count) },
];

function cutWithBar(row) {
  const bar = h("span.share-bar");
  bar.style.setProperty("--share", row.share);
  return h("span.with-bar", number(row.cut_kwh, 1), bar);
}

function explanation(row, market, total, isDrawn) {
  const worst = link(
    blockHref(market, row.worst_block_start),
    dateAndClock(row.worst_block_start, market.timezone),
  );
  const share = number((100 * row.cut_kwh) / total.cut_kwh);
  return notice(
    "warning",
    `${limitName(row)} cut ${totalKwh(row.cut_kwh)} kWh in ${count(row.block_count, "block")}`,
    h("p", `That is ${share} % of all that was cut. Its worst block was `, worst, `: ${row.message}`),
    !isDrawn && h("p", "It is on another network than the one that is drawn."),
  );
}
