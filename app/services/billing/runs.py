"""Billing runs: a draft to check, and then final invoices that never change."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from app.db.ids import new_id, new_ids
from app.db.schema.billing import billing_runs, invoice_lines, invoices
from app.db.schema.results import blocks
from app.market.amounts import rounded
from app.market.calendar import utc_text
from app.schemas.billing import MOST_GAPS_SHOWN, BillingRun, BillingRunQuery, Finalisation, NewBillingRun
from app.services.billing.coverage import RunRow, final_runs, last_mark, period_of
from app.services.billing.doubts import gaps_by_period
from app.services.billing.drawing_up import Drawn, draw_up
from app.services.common import audit, events
from app.services.common.errors import Conflict
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import Span, closed_span, span_of
from app.services.common.rows import Row, equal_where_given, row_or_not_found, select_as
from app.services.common.scope import Scope
from app.services.results.blocks import MOST_BLOCKS_LISTED
from app.services.settlement import coordination
from app.services.settlement.gaps import Gap


def create(db: Connection, scope: Scope, new: NewBillingRun) -> Row:
    start, end = closed_span(scope.market.calendar, new, "body", MOST_BLOCKS_LISTED)
    run = RunRow(
        id=new_id(),
        market_id=scope.market.id,
        status="draft",
        start=start,
        end=end,
        ledger_mark=0,
        previous_mark=0,
        vat_percent=Decimal(0),
    )
    with coordination.settling(db, scope.market):
        finals = _other_finals(db, run)
        figures, drawn = _draw_up(db, run, finals, gaps_by_period(db, scope.market, run, finals))
        db.execute(insert(billing_runs), {**run, **figures})
        _store_invoices(db, run, drawn, first_number=None)
    audit.record(
        db, scope.caller, scope.market.id, "billing_run.drafted", [run["id"]], {"start": start, "end": end}
    )
    return get(db, scope, run["id"])


def finalise(db: Connection, scope: Scope, run_id: str, given: Finalisation) -> Row:
    news: list[events.Event] = []
    with coordination.settling(db, scope.market):
        run = stored(db, scope, run_id)
        if run["status"] == "draft":
            news = _make_final(db, scope, run, given.accept_gaps)
    events.publish(db, scope.market, news)
    return get(db, scope, run_id)


def _make_final(db: Connection, scope: Scope, run: RunRow, accept_gaps: bool) -> list[events.Event]:
    finals = _other_finals(db, run)
    found = gaps_by_period(db, scope.market, run, finals)
    if found and not accept_gaps:
        raise _has_gaps(_all_of(found))
    for period in (run, *finals):
        if period_of(period) in found:
            coordination.accept_gaps(db, scope.market, period["start"], period["end"])
    figures, drawn = _draw_up(db, run, finals, found)
    last = select(func.coalesce(func.max(invoices.c.number), 0)).where(
        invoices.c.market_id == scope.market.id
    )
    ids = _store_invoices(db, run, drawn, first_number=db.execute(last).scalar_one() + 1)
    final = {**figures, "status": "final", "finalised_at": func.statement_timestamp()}
    db.execute(update(billing_runs).where(billing_runs.c.id == run["id"]).values(final))
    details = {"invoices": len(ids), "gaps_accepted": figures["gap_count"]}
    audit.record(db, scope.caller, scope.market.id, "billing_run.finalised", [run["id"]], details)
    return [
        events.Event("invoice_issued", {"invoice_id": invoice_id, "participant_id": owner}, [owner])
        for owner, invoice_id in ids.items()
    ]


def discard(db: Connection, scope: Scope, run_id: str) -> Row:
    with coordination.settling(db, scope.market):
        if stored(db, scope, run_id)["status"] == "final":
            raise Conflict(
                "A final run never changes. The next run carries any corrections.", code="billing_final"
            )
        draft = get(db, scope, run_id)
        _delete_invoices(db, run_id)
        db.execute(delete(billing_runs).where(billing_runs.c.id == run_id))
    audit.record(db, scope.caller, scope.market.id, "billing_run.discarded", [run_id])
    return draft


def _other_finals(db: Connection, run: RunRow) -> list[RunRow]:
    """Refuses a run that overlaps one of them."""
    for final in (finals := final_runs(db, run["market_id"])):
        if final["start"] < run["end"] and run["start"] < final["end"]:
            period = f"from {utc_text(final['start'])} to {utc_text(final['end'])}"
            message = f"the range overlaps the final run {period}"
            raise Conflict.at(("body", "start"), message, "billing_overlap")
    return finals


def _all_of(by_period: Mapping[Span, list[Gap]]) -> list[Gap]:
    return [gap for found in by_period.values() for gap in found]


def _has_gaps(found: Sequence[Gap]) -> Conflict:
    first, others = found[0], len(found) - 1
    more = f", and GET /meter-gaps lists {others} more" if others else ""
    remedy = "Clear those blocks" if first["kind"] == "unsettled" else "Send the right readings"
    return Conflict(
        f"The readings of {first['participant']!r} are {first['kind']} from {utc_text(first['start'])} to "
        f"{utc_text(first['end'])}{more}. {remedy}, or send `accept_gaps`.",
        code="billing_gaps",
    )


def _draw_up(
    db: Connection, run: RunRow, finals: Sequence[RunRow], gaps: Mapping[Span, list[Gap]]
) -> tuple[Row, list[Drawn]]:
    """The run's columns and its invoices, as the ledger stands now."""
    market, found = Market.load(db, run["market_id"]), _all_of(gaps)
    run = run | {
        "ledger_mark": coordination.ledger_mark(db, market),
        "previous_mark": last_mark(finals),
        "vat_percent": market.row["vat_percent"],
    }
    drawn = draw_up(db, market, run, finals, gaps.get(period_of(run), []))
    zero = rounded(Decimal(0), market.row["currency_places"])
    net = sum((heading["net"] for heading, _ in drawn), zero)
    vat = sum((heading["vat"] for heading, _ in drawn), zero)
    in_range = blocks.c.market_id == market.id, *period_of(run).on(blocks.c.block_start)
    cleared = db.execute(select(func.count()).where(*in_range)).scalar_one()
    figures = {
        "gaps": found[:MOST_GAPS_SHOWN],
        "gap_count": len(found),
        "uncleared_blocks": (run["end"] - run["start"]) // market.calendar.block_length - cleared,
        "invoice_count": len(drawn),
    }
    return {**run, **figures, "net": net, "vat": vat, "payable": net + vat}, drawn


def _store_invoices(
    db: Connection, run: RunRow, drawn: Sequence[Drawn], first_number: int | None
) -> dict[str, str]:
    """Replace the run's invoices. Returns each participant's invoice id, which stays as its draft had it."""
    drafts, ids = _delete_invoices(db, run["id"]), {}
    headings, lines = [], []
    for index, ((heading, own_lines), fresh_id) in enumerate(zip(drawn, new_ids(len(drawn)), strict=True)):
        ids[heading["participant_id"]] = invoice_id = drafts.get(heading["participant_id"], fresh_id)
        number = None if first_number is None else first_number + index
        headings.append(
            {
                **heading,
                "id": invoice_id,
                "market_id": run["market_id"],
                "billing_run_id": run["id"],
                "number": number,
            }
        )
        lines += [
            {**line, "invoice_id": invoice_id, "position": position, "billing_run_id": run["id"]}
            for position, line in enumerate(own_lines, 1)
        ]
    for table, rows in ((invoices, headings), (invoice_lines, lines)):
        if rows:
            db.execute(insert(table), rows)
    return ids


def _delete_invoices(db: Connection, run_id: str) -> dict[str, str]:
    db.execute(delete(invoice_lines).where(invoice_lines.c.billing_run_id == run_id))
    deleted = delete(invoices).where(invoices.c.billing_run_id == run_id)
    return dict(db.execute(deleted.returning(invoices.c.participant_id, invoices.c.id)).all())


def _this(scope: Scope, run_id: str) -> list[ColumnElement[bool]]:
    return equal_where_given(billing_runs, id=run_id, market_id=scope.market.id)


def stored(db: Connection, scope: Scope, run_id: str) -> RunRow:
    return row_or_not_found(
        db, select_as(RunRow, billing_runs).where(*_this(scope, run_id)), RunRow, "billing run"
    )


def get(db: Connection, scope: Scope, run_id: str) -> Row:
    return row_or_not_found(
        db, select_as(BillingRun, billing_runs).where(*_this(scope, run_id)), dict, "billing run"
    )


def touching(span: Span) -> list[ColumnElement[bool]]:
    after_start = [billing_runs.c.end > span.start] if span.start else []
    return after_start + Span(None, span.end).on(billing_runs.c.start)


def listing(scope: Scope, query: BillingRunQuery) -> Listing:
    rows = select_as(BillingRun, billing_runs).where(
        *equal_where_given(billing_runs, market_id=scope.market.id, status=query.status),
        *touching(span_of(scope.market.calendar, query)),
    )
    return Keyset(rows, [billing_runs.c.id])
