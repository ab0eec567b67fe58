// Every participant's statement for a period.
import { h } from "../core/dom.js";
import { total } from "../core/figures.js";
import { count, number } from "../core/format.js";
import { amount, sumOf } from "../core/money.js";
import { periodOf } from "../shared/period.js";
import { statementFrame } from "../shared/statement-frame.js";
import { bullets, link, notice, pageHeader, panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { figureColumn, table } from "../ui/table.js";
import { marketHref } from "./addresses.js";
import { participantColumn } from "./columns.js";

const NOTE =
  "Amounts received are positive. Each is rounded here, and exact in the downloads. Invoices add VAT.";
const DOUBTS = {
  missing_readings: ["missing", "For those blocks, only the trades are counted."],
  unsettled_readings: ["for blocks that are not cleared", "They are not counted yet."],
  implausible_readings: ["over twice the participant's cap", "They are counted all the same."],
  estimated_readings: ["estimated", "They are counted."],
};

export function statementsPage(context) {
  const { market, day, query } = context;
  const body = statementFrame(context, (rows, heading) => {
    if (!rows.length) return emptyState("No statements", "This market has no participants yet.");
    const hasSharing = rows.some((row) => row.shared_in_kwh || row.shared_out_kwh);
    const grid = (label, columnsOf) => {
      const columns = [
        participantColumn(market, `All ${number(rows.length)}`),
        ...columnsOf(rows, hasSharing, market),
      ];
      return table({ label, columns, rows });
    };
    return [
      doubts(rows, marketHref(market, "meters/gaps", { day, ...periodOf(query, day) })),
      panel({ ...heading, note: NOTE }, grid("Statements", moneyColumns)),
      panel({ title: "Energy", note: "What the amounts above are for." }, grid("Energy", energyColumns)),
    ];
  });
  return [
    pageHeader({ title: "Statements", subtitle: `${market.name} · Days in ${market.timezone} time` }),
    body,
  ];
}

function doubts(rows, gapsAddress) {
  const found = Object.keys(DOUBTS).filter((name) => rows.some((row) => row[name] > 0));
  if (!found.length) return null;
  const told = (name) => {
    const [what, effect] = DOUBTS[name];
    return `${count(
      total(rows, (row) => row[name]),
      "reading is",
      "readings are",
    )} ${what}. ${effect}`;
  };
  const [tone, title] =
    found[0] === "estimated_readings"
      ? ["info", "Some readings are estimates"]
      : ["warning", "These statements may still change"];
  return notice(tone, title, bullets(found.map(told)), h("p", link(gapsAddress, "See the gaps")));
}

function moneyColumns(rows, hasSharing, { currency }) {
  const write = (text) => amount(text, currency);
  const money = (title, name) =>
    figureColumn(title, currency, (row) => row[name], write, write(sumOf(rows.map((row) => row[name]))));
  const doubtful = (row) => row.unsettled_readings + row.implausible_readings + row.estimated_readings;
  return [
    money("Trades", "energy_amount"),
    hasSharing && money("Sharing", "sharing_amount"),
    money("Network fees", "network_fees"),
    money("Grid", "residual_amount"),
    money("Payable", "payable"),
    figureColumn("Savings", currency, (row) => row.savings, write),
    summed(rows, "Doubtful", "readings", doubtful, number),
    summed(rows, "Missing", "readings", (row) => row.missing_readings, number),
  ];
}

function energyColumns(rows, hasSharing) {
  const energy = (title, name) =>
    summed(
      rows,
      title,
      "kWh",
      (row) => row[name],
      (kwh) => number(kwh, 2),
    );
  return [
    energy("Bought", "bought_kwh"),
    energy("Sold", "sold_kwh"),
    hasSharing && energy("From the community", "shared_in_kwh"),
    hasSharing && energy("To the community", "shared_out_kwh"),
    energy("From the grid", "residual_import_kwh"),
    energy("To the grid", "residual_export_kwh"),
  ];
}

const summed = (rows, title, unit, pick, format) =>
  figureColumn(title, unit, pick, format, format(total(rows, pick)));
