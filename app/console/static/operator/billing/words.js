// Billing in words. The API counts what a participant receives as positive; these pages say who pays.
import { amount, negated } from "../../core/money.js";
import { badge } from "../../ui/layout.js";

export const statusBadge = ({ status }) =>
  status === "final" ? badge("good", "Final") : badge("info", "Draft");

/** What a participant pays, or null where it receives money. */
export const paid = ({ payable }) => (Number(payable) > 0 ? null : negated(payable));

export const received = ({ payable }) => (Number(payable) > 0 ? payable : null);

export function balanceText(payable, currency) {
  if (!Number(payable)) return "Nothing to pay";
  const sum = `${amount(payable.replace("-", ""), currency)} ${currency}`;
  return `Participants ${Number(payable) < 0 ? "pay" : "receive"} ${sum}`;
}

export function invoiceTitle(invoice) {
  const noun = received(invoice) ? "Credit note" : "Invoice";
  return invoice.number ? `${noun} ${invoice.number}` : `Draft ${noun.toLowerCase()}`;
}
