// Invoices as a table, and one invoice's lines. As in the PDF, what the participant pays is positive.
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { downloadPdf } from "../../core/files.js";
import { asGiven, count, number } from "../../core/format.js";
import { amount, negated } from "../../core/money.js";
import { spanText } from "../../shared/spans.js";
import { button, linkButton } from "../../ui/buttons.js";
import { badge, notice, pageHeader, panel, stats } from "../../ui/layout.js";
import { figureColumn, searchableTable, table, textColumn } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { actionsColumn, linkColumn, rowButton, spanColumn } from "../columns.js";
import { invoiceTitle, paid, received } from "./words.js";

const LINES = {
  "energy buy": "Bought from neighbours",
  "energy sell": "Sold to neighbours",
  "sharing buy": "Received from the community",
  "sharing sell": "Shared with the community",
  "network_fee buy": "Network fee on local energy",
  "residual buy": "Bought from the grid",
  "residual sell": "Fed into the grid",
};

const savePdf = (path, invoice) =>
  downloadPdf(`${path}/invoices/${invoice.id}`, `${invoiceTitle(invoice)} ${invoice.participant}`);

/** `second` is the column that tells them apart, which is the participant's by default. */
export function invoicesTable(
  rows,
  market,
  path,
  second = textColumn("Participant", (row) => row.participant),
) {
  const { currency } = market;
  const money = (title, pick) => figureColumn(title, currency, pick, (text) => amount(text, currency));
  const title = linkColumn("Invoice", invoiceTitle, ({ id }) => marketHref(market, `invoices/${id}`));
  const pdf = (row) => rowButton("PDF", `${invoiceTitle(row)}, ${row.participant}`, () => savePdf(path, row));
  const columns = [
    { ...title, sortBy: (row) => row.number ?? 0 },
    second,
    money("Pays", paid),
    money("Receives", received),
    money("Saved", (row) => row.savings),
    rows.some((row) => row.gap_blocks > 0 || isCorrected(row)) && { title: "Notes", cell: remarks },
    actionsColumn(pdf),
  ];
  const textOf = (row) => `${row.participant} ${invoiceTitle(row)}`;
  return searchableTable("Find an invoice", textOf, { label: "Invoices", columns, rows });
}

const isCorrected = ({ lines }) => lines.some((line) => line.correction);

const remarks = (invoice) =>
  h(
    "span.badges",
    invoice.gap_blocks > 0 && badge("warning", "Gaps"),
    isCorrected(invoice) && badge("info", "Corrections"),
  );

export async function invoicePage({ market, path, params, signal }) {
  const invoice = await get(`${path}/invoices/${params.invoice}`, {}, signal);
  const actions = [
    linkButton("All invoices of this run", marketHref(market, `billing/${invoice.billing_run_id}`)),
    button("Download the PDF", () => savePdf(path, invoice), { kind: "primary" }),
  ];
  const subtitle = `${invoice.participant} · ${spanText(invoice, market.timezone)}`;
  const gaps = `Readings are missing or in doubt for ${count(invoice.gap_blocks, "block")}`;
  const grid = table({ label: "Lines", columns: lineColumns(market), rows: invoice.lines });
  return [
    pageHeader({ title: invoiceTitle(invoice), subtitle, actions }),
    invoice.gap_blocks > 0 &&
      notice("warning", gaps, h("p", "A later invoice corrects for readings that arrive.")),
    stats(figures(invoice)),
    panel({ title: "Lines", note: "Amounts with a minus sign are in the participant's favour." }, grid),
  ];
}

function figures(invoice) {
  const { currency } = invoice;
  const money = (label, text, note) => ({ label, value: amount(text, currency), unit: currency, note });
  const [verb, signed] = received(invoice) ? ["Receives", String] : ["Pays", negated];
  return [
    money(verb, signed(invoice.payable)),
    money("Before VAT", signed(invoice.net)),
    money("VAT", signed(invoice.vat)),
    invoice.savings !== null && money("Saved", invoice.savings, "Against the grid alone"),
  ].filter(Boolean);
}

function lineColumns(market) {
  const what = (line) => `${LINES[`${line.kind} ${line.side}`]}${line.correction ? " (correction)" : ""}`;
  const write = (text) => amount(text, market.currency);
  return [
    textColumn("What", what),
    spanColumn("For", market),
    figureColumn(
      "Energy",
      "kWh",
      (line) => line.energy_kwh,
      (kwh) => number(kwh, 2),
    ),
    figureColumn("VAT", "%", (line) => line.vat_percent, asGiven),
    figureColumn("Before VAT", market.currency, (line) => negated(line.amount), write),
  ];
}
