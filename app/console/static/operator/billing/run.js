// One billing run: its totals, its gaps and its invoices.
import { get, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count, number } from "../../core/format.js";
import { amount, negated, sumOf } from "../../core/money.js";
import { may } from "../../core/session.js";
import { dateAndClock } from "../../core/time.js";
import { spanText } from "../../shared/spans.js";
import { button, downloadButton } from "../../ui/buttons.js";
import { notice, pageHeader, panel, stats } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { gapsTable } from "../meters/gaps.js";
import { discard, finalise, redraft } from "./actions.js";
import { invoicesTable } from "./invoices.js";
import { paid, received, statusBadge } from "./words.js";

export async function runPage({ market, path, params, me, signal }) {
  const run = await get(`${path}/billing-runs/${params.run}`, {}, signal);
  const invoices = await list(`${path}/invoices`, { billing_run_id: run.id }, signal);
  const period = spanText(run, market.timezone);
  const desk = { market, path, run, period };
  const isDraft = run.status === "draft";
  const when = dateAndClock(run.finalised_at ?? run.created_at, market.timezone);
  const actions = isDraft &&
    may(me, "operator") && [
      button("Discard", () => discard(desk)),
      button("Draft again", () => redraft(desk)),
      button("Finalise", () => finalise(desk), { kind: "primary" }),
    ];
  return [
    pageHeader({
      title: `Invoices for ${period}`,
      status: statusBadge(run),
      subtitle: `${market.name} · ${isDraft ? "As things stood on" : "Issued on"} ${when}`,
      actions,
    }),
    verdict(run),
    stats(figures(run, invoices, market)),
    run.gap_count > 0 && gapsPanel(run, market),
    invoicesPanel(desk, invoices),
  ];
}

function verdict({ status, gap_count: gaps, uncleared_blocks: open }) {
  const uncleared =
    open > 0 &&
    h(
      "p",
      `${count(open, "block was", "blocks were")} not cleared. Once cleared, they go on later invoices.`,
    );
  if (status === "final") {
    const lasting = h("p", "Participants can read them now. Later corrections go on the next invoices.");
    return notice("good", "These invoices are issued and will not change", lasting, uncleared);
  }
  if (!gaps) return notice("info", "No reading is missing or in doubt", uncleared);
  const advice = h("p", "Close the gaps and draft again, or accept them when you finalise.");
  return notice("warning", `The readings have ${count(gaps, "gap")}`, advice, uncleared);
}

function figures(run, invoices, { currency }) {
  const money = (label, text, note) => ({ label, value: amount(text, currency), unit: currency, note });
  return [
    { label: "Invoices", value: number(run.invoice_count) },
    money("Participants pay", sumOf(invoices.map(paid)), "With VAT"),
    money("Participants receive", sumOf(invoices.map(received)), "With VAT"),
    money("VAT", negated(run.vat), "On purchases, less that on sales"),
  ];
}

function gapsPanel({ status, gaps, gap_count: all }, market) {
  const note = all > gaps.length && `The first ${number(gaps.length)} of ${number(all)}.`;
  const grid = gapsTable(gaps, market, 10);
  const title = status === "final" ? "Gaps that were accepted" : "Gaps";
  return panel({ title, note, actions: gaps.length > 10 && grid.search }, grid);
}

function invoicesPanel({ market, path, run, period }, invoices) {
  if (!invoices.length) return emptyState("No invoices", "Nothing was traded or settled in this period.");
  const grid = invoicesTable(invoices, market, path);
  const name = `${run.status === "draft" ? "draft " : ""}invoice lines ${period}`;
  const download = downloadButton(`${path}/billing-runs/${run.id}/lines`, {}, name, "CSV for the accounts");
  return panel({ title: "Invoices", actions: [grid.search, download] }, grid);
}
