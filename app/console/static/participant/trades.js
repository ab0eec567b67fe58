// A participant's trades for a day.
import { list } from "../core/api.js";
import { total } from "../core/figures.js";
import { totalKwh } from "../core/format.js";
import { amount, exact, negated, sumOf } from "../core/money.js";
import { blockColumn, energyColumn, priceColumn, reasonsOf } from "../shared/columns.js";
import { cutBadge, cutKwh, isCut } from "../shared/cuts.js";
import { downloadButton } from "../ui/buttons.js";
import { panel, stats } from "../ui/layout.js";
import { region } from "../ui/region.js";
import { emptyState } from "../ui/states.js";
import { figureColumn, table, textColumn } from "../ui/table.js";
import { dayHeader } from "./day-header.js";

const WHERE_CUTS_ARE =
  "This market makes trades of what cleared. Your orders say what the network held back.";
const showsCuts = (market) => market.matching !== "grid_aware";

export function tradesPage(context) {
  const { market, participant, path, day } = context;
  const view = {};
  const load = async (signal) => {
    const rows = (await list(`${path}/trades`, { day }, signal)).map((trade) => asOwn(trade, participant));
    if (!rows.length)
      return emptyState("No trades on this day", "A trade appears here once its block is cleared.");
    const note = ["Amounts that you receive are positive.", showsCuts(market) ? "" : WHERE_CUTS_ARE].join(
      " ",
    );
    const actions = downloadButton(`${path}/trades`, { day }, `trades-${day}`);
    const grid = table({ label: "Trades", columns: columns(market), rows, view });
    return [totals(rows, market), panel({ title: "Your trades", note, actions }, grid)];
  };
  return [dayHeader("Trades", context), region(load, { follow: market })];
}

function asOwn(trade, participant) {
  if (trade.seller_id === participant.id)
    return { ...trade, role: "Sold", received: trade.amount, fee: null };
  return { ...trade, role: "Bought", received: negated(trade.amount), fee: negated(trade.network_fee) };
}

function totals(trades, market) {
  const { currency } = market;
  const cut = { label: "Cut by the network", unit: "kWh", value: totalKwh(total(trades, cutKwh)) };
  const energy = (label) => ({
    label,
    unit: "kWh",
    value: totalKwh(total(trades, (trade) => (trade.role === label ? trade.cleared_kwh : 0))),
  });
  const net = sumOf(trades.flatMap((trade) => [trade.received, trade.fee]));
  return stats([
    energy("Sold"),
    energy("Bought"),
    ...(showsCuts(market) || trades.some(isCut) ? [cut] : []),
    { label: "Balance, after fees", unit: currency, value: amount(net, currency) },
  ]);
}

function columns(market) {
  const money = (title, name) =>
    figureColumn(
      title,
      market.currency,
      (trade) => trade[name],
      (text) => exact(text, 6),
    );
  return [
    blockColumn(market),
    textColumn("Side", (trade) => trade.role),
    energyColumn("Matched", "matched_kwh"),
    energyColumn("Cleared", "cleared_kwh"),
    priceColumn(market),
    money("Amount", "received"),
    money("Fee", "fee"),
    { title: "Outcome", cell: cutBadge, sortBy: (trade) => trade.fraction },
    { title: "Reason", cell: reasonsOf },
  ];
}
