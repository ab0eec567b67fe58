// The household's invoices, newest first, each with its PDF.
import { list } from "../core/api.js";
import { h } from "../core/dom.js";
import { downloadPdf } from "../core/files.js";
import { negated } from "../core/money.js";
import { spanText } from "../shared/spans.js";
import { button } from "../ui/buttons.js";
import { pageHeader, panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { entry, figures, remarked, sentences, shortList } from "./parts.js";
import { plainly } from "./refusals.js";
import { balance, dateOf, energy, money } from "./words.js";

// As the PDF has them.
const LINES = {
  energy: { buy: "Bought from neighbours", sell: "Sold to neighbours" },
  sharing: { buy: "Received from your community", sell: "Shared with your community" },
  network_fee: { buy: "Network fee on local energy" },
  residual: { buy: "Bought from the grid", sell: "Fed into the grid" },
};

export const loadInvoices = async ({ path, signal }) =>
  (await list(`${path}/invoices`, {}, signal)).sort((a, b) => b.number - a.number);

export async function invoicesPage(context) {
  const invoices = await loadInvoices(context);
  const none = "The market's operator issues them, usually after the end of a month.";
  return [
    pageHeader({ title: "Invoices" }),
    invoices.length
      ? panel(
          { title: "Your invoices" },
          shortList(invoices, (invoice) => invoiceEntry(invoice, context)),
        )
      : emptyState("You have no invoices yet", none),
  ];
}

function invoiceEntry(invoice, { market, path }) {
  const period = spanText(invoice, market.timezone);
  const download = () =>
    plainly(market, () => downloadPdf(`${path}/invoices/${invoice.id}`, `invoice-${invoice.number}`));
  const [who, amount] = balance(invoice.payable, invoice);
  const actions = button("Download the PDF", download, { label: `Download the PDF: ${period}` });
  const saved = Number(invoice.savings) > 0 && `Local energy saved you ${money(invoice.savings, market)}.`;
  return entry(
    { title: period, status: h("strong", `${who} ${amount}`), actions },
    h("p.muted", `Number ${invoice.number}, issued ${dateOf(invoice.issued_at, market)}. ${saved || ""}`),
    h("details", h("summary", "What is on it"), breakdown(invoice, market)),
  );
}

/** From the household's side, as in the PDF: what it pays is positive. */
function breakdown({ lines, vat, gap_blocks }, market) {
  const paid = (amount) => money(negated(amount), market);
  const line = ({ kind, side, correction, energy_kwh, amount }) => [
    remarked(`${correction ? "Correction: " : ""}${LINES[kind][side]}`, energy(energy_kwh)),
    paid(amount),
  ];
  const notes = sentences(
    lines.some((one) => Number(one.amount) > 0) && "Amounts with a minus sign are in your favour.",
    gap_blocks > 0 && "Some readings were missing or in doubt. A later invoice will correct for them.",
  );
  return [
    figures([...lines.map(line), Number(vat) !== 0 && ["VAT", paid(vat)]]),
    h("div.small-print", notes),
  ];
}
