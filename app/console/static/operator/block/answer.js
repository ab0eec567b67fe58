// What a cleared block leads with: which limits are broken or bind, and whom they cut.
import { h } from "../../core/dom.js";
import { total } from "../../core/figures.js";
import { count, firstFew, sentence, totalKwh } from "../../core/format.js";
import { cutKwh, isCut } from "../../shared/cuts.js";
import { button } from "../../ui/buttons.js";
import { bullets, notice } from "../../ui/layout.js";
import { isInsecure } from "../block-status.js";
import { limitName } from "../limit-names.js";
import { isBroken, worstFirst } from "./limits.js";
import { shadowPrice } from "./shadow-price.js";

const MOST_LIMITS = 3;
const NET_LOSS =
  "The orders lost more than the block did: bids and asks both count, and others may trade in their place.";

export function answer(market, results, selection) {
  const { block, grid } = results;
  const causes = causesOf(results);
  const parts = [
    isInsecure(block) && broken(worstFirst(grid.limits).filter(isBroken)),
    (isCut(block) || causes.length > 0) && cut(market, results, causes, selection),
  ].filter(Boolean);
  return h("section.answer.stack", { "aria-label": "Outcome" }, parts.length ? parts : uncut(block, grid));
}

function uncut(block, grid) {
  const title = block.trade_count
    ? `The network carried all ${totalKwh(block.cleared_kwh)} kWh that were matched`
    : "Nothing was matched, so the network cut nothing";
  const text = grid.limits.length
    ? `${count(grid.limits.length, "limit is", "limits are")} just reached.`
    : "No limit binds.";
  return notice("good", title, h("p", text));
}

function broken(limits) {
  if (!limits.length) return notice("bad", "The power flow has no solution");
  const more = limits.length - MOST_LIMITS;
  return notice(
    "bad",
    `This schedule breaks ${count(limits.length, "limit")}`,
    bullets(limits.slice(0, MOST_LIMITS).map(({ message }) => message)),
    more > 0 && h("p", `${count(more, "more is", "more are")} under Limits, below.`),
  );
}

/** The cut trades and the orders held back, each under the weightiest of its reasons. The worst comes first. */
function causesOf({ trades, orders, names }) {
  const losses = [
    ...trades.filter(isCut).map((trade) => ({
      who: `${names.get(trade.seller_id)} → ${names.get(trade.buyer_id)}`,
      kwh: cutKwh(trade),
      reason: trade.limited_by[0],
    })),
    ...orders
      .filter((order) => order.reason === "network")
      .map((order) => ({
        who: `${names.get(order.participant_id)}'s ${order.side === "buy" ? "bid" : "ask"}`,
        kwh: order.quantity_kwh - order.cleared_kwh,
        reason: order.limited_by[0],
      })),
  ].filter(({ reason }) => reason);
  const worst = losses.sort((a, b) => b.kwh - a.kwh);
  return [...Map.groupBy(worst, ({ reason }) => limitName(reason)).values()]
    .map((some) => ({ ...some[0].reason, losses: some, kwh: total(some, ({ kwh }) => kwh) }))
    .sort((a, b) => b.kwh - a.kwh);
}

function cut(market, { block, grid, network }, causes, selection) {
  const subject = causes.length === 1 ? limitName(causes[0]) : count(causes.length, "limit");
  const proposed = totalKwh(block.cleared_kwh + block.cut_kwh);
  const effect = isCut(block) ? `cut ${totalKwh(block.cut_kwh)} of ${proposed} kWh` : "changed who trades";
  const title = `${causes.length ? subject : "The network"} ${effect}`;
  const shown = causes.slice(0, MOST_LIMITS);
  const more = causes.length - shown.length;
  const mark = selection.of({ unchoose() {} });
  const show = () => {
    mark(shown.map(({ element }) => ({ element, label: sentence(element) })));
    selection.revealMap();
  };
  return notice(
    "warning",
    title,
    bullets(
      shown.map((cause) => [h("p", cause.message), whom(cause.losses), worth(cause, grid, market, network)]),
    ),
    more > 0 && h("p", `${count(more, "more limit")} cut less.`),
    isCut(block) && total(causes, ({ kwh }) => kwh) > 1.01 * block.cut_kwh && h("p", NET_LOSS),
    shown.length > 0 && h("div.actions", button("Show on the network", show)),
  );
}

function whom(losses) {
  return h("p", `It cut ${firstFew(losses.map(({ who, kwh }) => `${who} by ${totalKwh(kwh)} kWh`))}.`);
}

function worth({ kind, element }, grid, market, network) {
  const [limit] = grid.limits
    .filter((each) => each.kind === kind && each.element === element && each.shadow_price > 0)
    .sort((a, b) => b.shadow_price - a.shadow_price);
  const price = limit && shadowPrice(limit, market, network);
  return price && h("p", `Loosening it would gain ${price.gain} per ${price.step}.`);
}
