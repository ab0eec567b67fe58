// A household's trades on one day.
import { list } from "../../core/api.js";
import { total } from "../../core/figures.js";
import { negated, sumOf } from "../../core/money.js";
import { longDay } from "../../core/time.js";
import { isCut } from "../../shared/cuts.js";
import { panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { figures, remarked } from "../parts.js";
import { balance, energy, money, rate } from "../words.js";
import { dayTable } from "./day-table.js";

const NOTE = "What you pay has a minus sign, and includes any network fee.";

export function tradesPart(context) {
  const { market, participant, path, day } = context;
  const view = {};
  const columns = [
    { title: "Trade", cell: (trade) => described(trade, market) },
    { title: "Amount", numeric: true, cell: (trade) => money(trade.received, market) },
  ];
  const load = async (signal) => {
    const rows = (await list(`${path}/trades`, { day }, signal)).map((trade) => asOwn(trade, participant));
    if (!rows.length) return emptyState("No trades on this day", "They appear here once they are arranged.");
    return [
      panel({ title: longDay(day) }, totals(rows, market)),
      panel(
        { title: "Each trade", note: NOTE },
        dayTable(context, "trades", { label: "Trades", columns, rows, view }),
      ),
    ];
  };
  return region(load, { follow: market });
}

function asOwn(trade, participant) {
  return trade.seller_id === participant.id
    ? { ...trade, verb: "Sold", received: trade.amount }
    : { ...trade, verb: "Bought", received: negated(sumOf([trade.amount, trade.network_fee])) };
}

function described(trade, market) {
  const price = `at ${rate(trade.price_per_kwh, market, 4)} a kWh`;
  const cut = `The local network was too full for all ${energy(trade.matched_kwh)}.`;
  return remarked(`${trade.verb} ${energy(trade.cleared_kwh)}`, isCut(trade) ? `${price}. ${cut}` : price);
}

function totals(trades, market) {
  const kwh = (verb) => total(trades, (trade) => (trade.verb === verb ? trade.cleared_kwh : 0));
  return figures([
    ...["Sold", "Bought"].map((verb) => kwh(verb) > 0 && [`You ${verb.toLowerCase()}`, energy(kwh(verb))]),
    balance(sumOf(trades.map((trade) => trade.received)), market),
  ]);
}
