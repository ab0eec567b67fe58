// The part of a day that is not yet cleared: what it holds, and what it lacks.
import { waitingCharts } from "../../charts/waiting.js";
import { h } from "../../core/dom.js";
import { total } from "../../core/figures.js";
import { count, number, totalKwh } from "../../core/format.js";
import { may } from "../../core/session.js";
import { bullets, link, notice, stats } from "../../ui/layout.js";
import { marketHref } from "../addresses.js";
import { loadHoldings, placedCount, standingCount } from "../orders/holdings.js";
import { rowsNeeded, whatIsMissing } from "../orders/missing.js";
import { placedPanel } from "../orders/placed.js";
import { standingPanel } from "../orders/standing.js";

const ELSEWHERE = {
  none: "Other buses draw nothing",
  network: "Other buses draw the file's loads",
  forecast: "Other buses follow their forecasts",
};

/** `views` outlive the tables, like the day's own. */
export async function waitingPart(context, { blocks, waiting, views, onOpen, onChange }, signal) {
  const { market } = context;
  const held = await loadHoldings(context, waiting, signal);
  const missing = await whatIsMissing(context, held, signal);
  const hasAny = held.orders.length + held.contracts.length + standingCount(held) > 0;
  return [
    waiting.length < blocks.length && h("h2.part-title", `${count(waiting.length, "block")} still to clear`),
    invitation(context, hasAny),
    hasAny && missing.length > 0 && notice("warning", "Missing for the clearing", bullets(missing)),
    figures(market, held),
    waitingCharts({ market, blocks, onOpen }, rowsNeeded(market, held)),
    held.orders.length > 0 && placedPanel(context, held, { view: views.placed, onChange }),
    standingPanel(context, held, { view: views.standing, onChange }),
  ];
}

function invitation({ me, market, day }, hasAny) {
  const mayAct = may(me, "operator");
  if (hasAny) {
    const dryRun = link(marketHref(market, "compare", { day }), "Try a dry run");
    const advice = h("p", "A dry run shows what would clear, and stores nothing. ", dryRun);
    return notice("info", "Orders are waiting", mayAct && advice);
  }
  const upload = link(marketHref(market, "uploads", { day, kind: "orders" }), "Upload orders");
  return notice("info", "No orders yet", h("p", "Participants place their own. ", mayAct && upload));
}

function figures(market, held) {
  const { waiting, contracts, standingOrders, standingContracts, flexible } = held;
  const sum = (name) => total(waiting, (block) => block[name]);
  const energy = (label, name) => ({
    label,
    value: totalKwh(sum(name)),
    unit: "kWh",
    note: sum("standing_order_count") ? "Standing and flexible included" : "In open orders",
  });
  const kinds = [
    [standingOrders, "order"],
    [standingContracts, "contract"],
    [flexible, "flexible order"],
  ].filter(([rows]) => rows.length);
  return stats([
    {
      label: "Open orders",
      value: number(placedCount(held)),
      note: contracts.length ? `And ${count(contracts.length, "contract")}` : "No single contracts",
    },
    energy("Bids", "bid_kwh"),
    energy("Asks", "ask_kwh"),
    {
      label: "Standing",
      value: number(standingCount(held)),
      note: kinds.map(([rows, noun]) => count(rows.length, noun)).join(", ") || "Nothing stands",
    },
    {
      label: "Baseline rows",
      value: number(waiting.filter((block) => block.buses_with_baseline > 0).length),
      unit: `of ${count(waiting.length, "block")}`,
      note: ELSEWHERE[market.default_baseline],
    },
  ]);
}
