// A block's trades. Choosing one says why it was cut, and marks its ends and the limit on the drawing.
import { fill, h } from "../../core/dom.js";
import { kwh } from "../../core/format.js";
import { amount, price } from "../../core/money.js";
import { cutBadge, cutKwh, isCut } from "../../shared/cuts.js";
import { priceUnit } from "../../shared/words.js";
import { segmented } from "../../ui/buttons.js";
import { bullets, notice, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { table, textColumn } from "../../ui/table.js";
import { energyColumn, priceColumn } from "../columns.js";
import { limitMarks } from "./selection.js";

export function tradesPanel(market, block, trades, names, selection) {
  if (!trades.length) {
    const why = isCut(block) ? "The network carried none." : "No bid met an ask, and there was no contract.";
    return panel({ title: "Trades" }, emptyState("No trades", why));
  }
  const parties = (trade) => `${names.get(trade.seller_id)} → ${names.get(trade.buyer_id)}`;
  const columns = [
    textColumn("Seller → buyer", parties),
    energyColumn("Cleared", "cleared_kwh"),
    trades.some(isCut)
      ? { title: "Outcome", cell: cutBadge, sortBy: (trade) => trade.fraction }
      : priceColumn(market),
  ];
  const detail = h("div.outcome", { "aria-live": "polite" });
  const onChoose = (trade) => {
    fill(detail, trade && explanation(trade, parties(trade), market));
    mark(trade ? marksOf(trade) : []);
  };
  const rows = trades.toSorted((a, b) => cutKwh(b) - cutKwh(a) || b.cleared_kwh - a.cleared_kwh);
  const grid = table({
    label: "Trades",
    columns,
    rows,
    pageSize: 5,
    onChoose,
  });
  const mark = selection.of(grid, () => fill(detail));
  const cut = rows.filter(isCut);
  const choices = { all: `All (${rows.length})`, cut: `Cut (${cut.length})` };
  const actions =
    cut.length > 0 &&
    segmented("Which trades", choices, "all", (choice) => grid.show(choice === "cut" ? cut : rows));
  return panel({ title: "Trades", note: "Choose one to see it on the network.", actions }, grid, detail);
}

function explanation(trade, parties, market) {
  const money = (text) => `${amount(text, market.currency)} ${market.currency}`;
  const terms = h(
    "p",
    `${kwh(trade.cleared_kwh)} of ${kwh(trade.matched_kwh)} kWh cleared at ${price(trade.price_per_kwh)} ${priceUnit(market)}`,
    trade.contract_id && " under a bilateral contract",
    `: ${money(trade.amount)}, and a network fee of ${money(trade.network_fee)}.`,
  );
  const reasons = trade.limited_by.map(({ message }) => message);
  return notice(isCut(trade) ? "warning" : "good", parties, reasons.length > 0 && bullets(reasons), terms);
}

function marksOf(trade) {
  return [
    ...limitMarks(trade),
    { element: `bus ${trade.seller_bus}`, label: `Seller: bus ${trade.seller_bus}` },
    { element: `bus ${trade.buyer_bus}`, label: `Buyer: bus ${trade.buyer_bus}` },
  ];
}
