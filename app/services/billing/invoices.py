"""Reading invoices. A participant sees its own, once they are final."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from typing import TypedDict, cast

from sqlalchemy import ColumnElement, Connection, literal, or_, select

from app.db.ids import as_id
from app.db.schema.billing import billing_runs, invoice_lines, invoices
from app.db.schema.ledger import ledger_entries
from app.market.book import Side
from app.schemas.billing import AccountsLine, BillingStatus, Invoice, InvoiceLine, InvoiceQuery
from app.schemas.settlement import EntryKind, LedgerEntry
from app.services.billing import coverage, runs
from app.services.common.errors import NotFound
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import span_of
from app.services.common.references import whose_rows
from app.services.common.rows import (
    Query,
    columns_for,
    equal_where_given,
    row_or_not_found,
    rows_of,
    select_as,
)
from app.services.common.scope import Scope


class LineRow(TypedDict):
    kind: EntryKind
    side: Side
    energy_kwh: float
    amount: Decimal
    exact_amount: Decimal
    vat_percent: float
    correction: bool
    start: datetime
    end: datetime


class InvoiceRow(TypedDict):
    id: str
    billing_run_id: str
    status: BillingStatus
    number: int | None
    issuer: str
    participant_id: str
    participant: str
    start: datetime
    end: datetime
    issued_at: datetime | None
    currency: str
    lines: list[LineRow]
    net: Decimal
    vat: Decimal
    payable: Decimal
    savings: Decimal | None
    gap_blocks: int


def _visible(scope: Scope) -> Query:
    run, viewer = billing_runs.c, scope.caller.participant_id
    of_run = {"status": run.status, "start": run.start, "end": run.end, "issued_at": run.finalised_at}
    query = select_as(Invoice, invoices, **of_run, currency=_currency(scope)).join_from(
        invoices, billing_runs
    )
    query = query.where(*equal_where_given(invoices, market_id=scope.market.id, participant_id=viewer))
    return query.where(run.status == "final") if viewer else query


def _currency(scope: Scope) -> ColumnElement[str]:
    return literal(scope.market.row["currency"])


def _with_lines(db: Connection, rows: list[InvoiceRow]) -> list[InvoiceRow]:
    line = invoice_lines.c
    query = select(line.invoice_id, *columns_for(InvoiceLine, invoice_lines))
    lines = defaultdict(list)
    for found in rows_of(
        db, query.where(line.invoice_id.in_([row["id"] for row in rows])).order_by(line.position), dict
    ):
        lines[found.pop("invoice_id")].append(found)
    return [cast(InvoiceRow, {**row, "lines": lines[row["id"]]}) for row in rows]


def get(db: Connection, scope: Scope, invoice_id: str) -> InvoiceRow:
    invoice = row_or_not_found(db, _visible(scope).where(invoices.c.id == invoice_id), InvoiceRow, "invoice")
    return _with_lines(db, [invoice])[0]


def listing(db: Connection, scope: Scope, query: InvoiceQuery) -> Listing:
    run_id = None
    if query.billing_run_id is not None:
        if not (run_id := as_id(query.billing_run_id)):
            raise NotFound.at(("query", "billing_run_id"), "is not the id of a billing run")
        runs.stored(db, scope, run_id)
    rows = _visible(scope).where(
        *equal_where_given(
            invoices, billing_run_id=run_id, participant_id=whose_rows(db, scope, query.participant_id)
        ),
        *equal_where_given(billing_runs, status=query.status),
        *runs.touching(span_of(scope.market.calendar, query)),
    )
    return Keyset[InvoiceRow](rows, [invoices.c.id], _with_lines)


def line_listing(db: Connection, scope: Scope, run_id: str) -> Listing:
    runs.stored(db, scope, run_id)
    of_invoice = {name: invoices.c[name] for name in ("number", "participant_id", "participant")}
    rows = select_as(
        AccountsLine,
        invoice_lines,
        **of_invoice,
        issued_at=billing_runs.c.finalised_at,
        currency=_currency(scope),
    ).select_from(invoice_lines.join(invoices).join(billing_runs))
    return Keyset(
        rows.where(invoice_lines.c.billing_run_id == run_id),
        [invoice_lines.c.invoice_id, invoice_lines.c.position],
    )


def entry_listing(db: Connection, scope: Scope, invoice_id: str) -> Listing:
    invoice = get(db, scope, invoice_id)
    run = runs.stored(db, scope, invoice["billing_run_id"])
    periods = coverage.periods(run, coverage.final_runs(db, scope.market.id))
    rows = select_as(LedgerEntry, ledger_entries).where(
        ledger_entries.c.account == invoice["participant_id"],
        or_(*(coverage.billed_by(run, period) for period in periods)),
    )
    return Keyset(rows, [ledger_entries.c.block_start, ledger_entries.c.id])
