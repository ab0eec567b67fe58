// One block: the network under its schedule, its order book and its trades.
import { bookChart } from "../../charts/book.js";
import { get, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count } from "../../core/format.js";
import { redraw } from "../../core/router.js";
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
import { elementPanels } from "./elements.js";
import { limitsPanel } from "./limits.js";
import { heldBackPanel, ordersPanel } from "./orders.js";
import { selectionOn } from "./selection.js";
import { tradesPanel } from "./trades.js";

export async function blockPage(context) {
  const { market } = context;
  const { block, book, grid, network, trades, orders, names } = await load(context);
  const map = networkMap(network, grid, (block.rules ?? market).limits);
  const selection = selectionOn(map);
  return [
    header(context, block),
    notices(block),
    grid && headline(market, [block]),
    h(
      "div.beside-map",
      panel({ title: "Network", note: drawingNote(network) }, map),
      h(
        "div.stack",
        grid ? tradesPanel(market, block, trades, names, selection) : ordersPanel(market, orders, names),
        bookPanel(book, market),
      ),
    ),
    heldBackPanel(market, orders, names, selection),
    grid && [limitsPanel(grid, market, selection), elementPanels(grid, selection)],
  ];
}

async function load({ market, path, params, signal }) {
  const blockPath = `${path}/blocks/${params.start}`;
  const block = await get(blockPath, {}, signal);
  const range = rangeOf(block, market);
  const isCleared = block.status === "cleared";
  const showsOrders = !isCleared || block.rules.matching === "grid_aware";
  const [book, grid, network, trades, orders, participants] = await Promise.all([
    get(`${blockPath}/book`, {}, signal),
    isCleared ? get(`${blockPath}/grid`, {}, signal) : null,
    loadNetwork((block.rules ?? market).network_id, signal),
    isCleared ? list(`${path}/trades`, range, signal) : [],
    showsOrders ? list(`${path}/orders`, isCleared ? range : { ...range, status: "open" }, signal) : [],
    list(`${path}/participants`, {}, signal),
  ]);
  const names = new Map(participants.map(({ id, name }) => [id, name]));
  return { block, book, grid, network, trades, orders, names };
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
      waiting: [block],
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
      block.status !== "cleared" && button("Clear this block", clear, { kind: "primary" }),
    ],
  });
}

function notices({ failure, warnings }) {
  return [
    failure &&
      notice(
        "bad",
        `This block failed to clear, after ${count(failure.attempts, "attempt")}`,
        h("p", failure.cause),
      ),
    warnings.length > 0 && notice("warning", count(warnings.length, "warning"), bullets(warnings)),
  ];
}

function bookPanel(book, market) {
  const isEmpty = book.bids.length + book.asks.length === 0;
  return panel(
    { title: "Bids and asks" },
    isEmpty ? emptyState("No orders in this block") : bookChart(book, market),
  );
}
