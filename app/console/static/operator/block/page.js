// One block: the network under its schedule, its order book and its trades.
import { bookChart } from "../../charts/book.js";
import { get, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count } from "../../core/format.js";
import { redraw } from "../../core/router.js";
import { may } from "../../core/session.js";
import { blockSpan, longDay, shiftedBy, shortDay } from "../../core/time.js";
import { drawingNote, loadNetwork, networkMap } from "../../network/map.js";
import { rulesInBrief } from "../../shared/words.js";
import { button, linkButton } from "../../ui/buttons.js";
import { bullets, link, notice, pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { blockHref, marketHref } from "../addresses.js";
import { blockBadge } from "../block-status.js";
import { openClearing } from "../clearing.js";
import { headline } from "../headline.js";
import { loadHoldings } from "../orders/holdings.js";
import { placedPanel } from "../orders/placed.js";
import { standingPanel } from "../orders/standing.js";
import { marketWarnings, plainWarning } from "../trouble.js";
import { answer } from "./answer.js";
import { elementPanels } from "./elements.js";
import { limitsPanel } from "./limits.js";
import { heldBackPanel } from "./orders.js";
import { phaseSwitch } from "./phases.js";
import { selectionOn } from "./selection.js";
import { tradesPanel } from "./trades.js";

export async function blockPage(context) {
  const { market } = context;
  const loaded = await load(context);
  const { block, book, grid, network, trades, orders, names, held } = loaded;
  const { limits } = block.rules ?? market;
  const map = networkMap(network, { grid, limits });
  const drawing = panel(
    { title: "Network", note: drawingNote(network), actions: phaseSwitch(grid, map) },
    map,
  );
  if (held) {
    const changing = { onChange: redraw };
    return [
      header(context, block),
      notices(block, market),
      placedPanel(context, held, changing),
      standingPanel(context, held, changing),
      h("div.beside-map", drawing, bookPanel(book, market)),
    ];
  }
  const selection = selectionOn(map);
  return [
    header(context, block),
    answer(market, loaded, selection),
    notices(block, market),
    headline(market, [block]),
    h(
      "div.beside-map",
      drawing,
      h("div.stack", tradesPanel(market, block, trades, names, selection), bookPanel(book, market)),
    ),
    heldBackPanel(market, orders, names, selection),
    limitsPanel(grid, market, network, selection),
    elementPanels(grid, limits, selection),
    marketWarnings({ warnings: block.warnings.filter((warning) => market.warnings.includes(warning)) }),
  ];
}

async function load(context) {
  const { market, path, params, signal } = context;
  const blockPath = `${path}/blocks/${params.start}`;
  const block = await get(blockPath, {}, signal);
  const [book, network, rest] = await Promise.all([
    get(`${blockPath}/book`, {}, signal),
    loadNetwork((block.rules ?? market).network_id, signal),
    block.status === "cleared"
      ? loadResults(context, block)
      : loadHoldings(context, [block], signal).then((held) => ({ held })),
  ]);
  return { block, book, network, ...rest };
}

async function loadResults({ market, path, params, signal }, block) {
  const range = rangeOf(block, market);
  const [grid, trades, orders, participants] = await Promise.all([
    get(`${path}/blocks/${params.start}/grid`, {}, signal),
    list(`${path}/trades`, range, signal),
    block.rules.matching === "grid_aware" ? list(`${path}/orders`, range, signal) : [],
    list(`${path}/participants`, {}, signal),
  ]);
  return { grid, trades, orders, names: new Map(participants.map(({ id, name }) => [id, name])) };
}

const rangeOf = ({ block_start }, market) => ({
  start: block_start,
  end: shiftedBy(block_start, market.block_minutes),
});

function header(context, block) {
  const { market, day } = context;
  const span = blockSpan(block.block_start, market);
  const step = (text, label, way) =>
    linkButton(text, blockHref(market, shiftedBy(block.block_start, way * market.block_minutes)), { label });
  const clear = () =>
    openClearing(context, {
      range: rangeOf(block, market),
      rangeText: `${span} on ${shortDay(day)}`,
      onEnd: redraw,
    });
  return pageHeader({
    title: span,
    status: blockBadge(block),
    subtitle: [
      link(marketHref(market, "day", { day }), longDay(day)),
      ` · ${market.timezone} · ${rulesInBrief(block.rules ?? market)}`,
    ],
    actions: [
      step("‹ Earlier", "Earlier block", -1),
      step("Later ›", "Later block", 1),
      block.status !== "cleared" &&
        may(context.me, "operator") &&
        button("Clear this block", clear, { kind: "primary" }),
    ],
  });
}

/** What holds for the whole market is not this block's news. */
function notices({ failure, warnings: all }, market) {
  const warnings = all.filter((warning) => !market.warnings.includes(warning));
  return [
    failure &&
      notice(
        "bad",
        `This block failed to clear, after ${count(failure.attempts, "attempt")}`,
        h("p", failure.cause),
      ),
    warnings.length > 0 &&
      notice("warning", count(warnings.length, "warning"), bullets(warnings.map(plainWarning))),
  ];
}

function bookPanel(book, market) {
  const isEmpty = book.bids.length + book.asks.length === 0;
  return panel(
    { title: "Bids and asks" },
    isEmpty ? emptyState("No orders in this block") : bookChart(book, market),
  );
}
