// A market's billing runs, and drafting another.
import { create, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count, number } from "../../core/format.js";
import { go } from "../../core/router.js";
import { may } from "../../core/session.js";
import { dayOf } from "../../core/time.js";
import { periodOf } from "../../shared/period.js";
import { endOf, spanText, startOf } from "../../shared/spans.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { dayField, fieldGrid } from "../../ui/fields.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { linkColumn, momentColumn } from "../columns.js";
import { plainly } from "../desk/plain.js";
import { balanceText, statusBadge } from "./words.js";

const ABOUT = "A billing run makes one invoice for each participant. It stays a draft until you finalise it.";

export async function billingPage({ market, path, day, me, signal }) {
  const runs = await list(`${path}/billing-runs`, {}, signal);
  const rows = runs.toSorted((a, b) => b.start.localeCompare(a.start));
  const draft = () => draftRun(market, path, nextPeriod(rows, day, market.timezone));
  const actions = may(me, "operator") && button("Draft invoices", draft, { kind: "primary" });
  const grid = table({ label: "Billing runs", columns: columns(market), rows });
  return [
    pageHeader({ title: "Billing", subtitle: market.name, actions }),
    rows.length
      ? panel({ title: count(rows.length, "billing run"), note: ABOUT }, grid)
      : emptyState("Nothing has been billed yet", ABOUT),
  ];
}

function columns(market) {
  const periodOfRun = (run) => spanText(run, market.timezone);
  const period = linkColumn("Period", periodOfRun, ({ id }) => marketHref(market, `billing/${id}`));
  return [
    { ...period, sortBy: ({ start }) => Date.parse(start) },
    { title: "Status", cell: statusBadge },
    figureColumn("Invoices", null, (run) => run.invoice_count, number),
    figureColumn("Gaps", null, (run) => run.gap_count, number),
    { title: "On balance", cell: (run) => balanceText(run.payable, market.currency) },
    momentColumn("Drafted", "created_at", market.timezone),
    momentColumn("Finalised", "finalised_at", market.timezone),
  ];
}

/** From where the last final run ended to the end of that month, or else the month in view. */
function nextPeriod(newestFirst, day, zone) {
  const last = newestFirst.find(({ status }) => status === "final");
  if (!last) return periodOf({}, day);
  const first = dayOf(last.end, zone);
  return { ...periodOf({}, first), first };
}

function draftRun(market, path, period) {
  const action = async ({ first, last }) => {
    const [start, end] = await Promise.all([startOf(first, market), endOf(last, market)]);
    const { id } = await create(`${path}/billing-runs`, { start, end });
    go(`${path}/billing/${id}`);
  };
  openFormDialog(
    "Draft invoices",
    { submit: "Make the draft", action: plainly(action, market.timezone) },
    fieldGrid(
      dayField({ name: "first", answers: "start", label: "First day", value: period.first, required: true }),
      dayField({ name: "last", answers: "end", label: "Last day", value: period.last, required: true }),
    ),
    h("p.muted", "Participants do not see a draft, and you can discard it."),
  );
}
