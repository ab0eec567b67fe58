"""Billing runs and invoices."""

from typing import Annotated, Any

from fastapi import Query, Response

from app.api.calls import Call, json_response
from app.api.lists import prefers
from app.api.routing import Routes
from app.schemas.billing import (
    AccountsLine,
    BillingRun,
    BillingRunQuery,
    Finalisation,
    Invoice,
    InvoiceFormat,
    InvoiceQuery,
    NewBillingRun,
)
from app.schemas.common import Paging
from app.schemas.settlement import LedgerEntry
from app.services.billing import document, invoices, runs

routes = Routes("Billing")

_RUN = "/billing-runs/{billing_run_id}"
_PDF = "application/pdf"
_AS_PDF: dict[int | str, Any] = {200: {"content": {_PDF: {"schema": {"type": "string", "format": "binary"}}}}}


@routes.add("POST /billing-runs", BillingRun, status=201, operator=True, errors=[409], lane="bulk")
def create_billing_run(call: Call, new: NewBillingRun) -> Response:
    """Draft the invoices for a range.

    Check its `gaps` and its invoices, and then finalise it. Participants do not see a draft.
    """
    return call.write(lambda db: runs.create(db, call.scope, new), 201)


@routes.add_list("/billing-runs", BillingRun, operator=True)
def list_billing_runs(call: Call, query: Annotated[BillingRunQuery, Query()]) -> Response:
    """List billing runs.

    With a range: those that touch it.
    """
    return call.list(lambda _: runs.listing(call.scope, query), query, BillingRun)


@routes.add(f"GET {_RUN}", BillingRun, operator=True)
def get_billing_run(call: Call, billing_run_id: str) -> Response:
    """Read a billing run."""
    return call.read(lambda db: runs.get(db, call.scope, billing_run_id))


@routes.add(f"POST {_RUN}/finalise", BillingRun, operator=True, errors=[409], lane="bulk")
def finalise_billing_run(call: Call, billing_run_id: str, given: Finalisation | None = None) -> Response:
    """Issue a run's invoices.

    They are drawn up afresh, get their numbers, and never change again. While readings are missing, unsettled
    or implausible this is refused, unless `accept_gaps` is true. What is posted later goes on the next run.
    """
    return call.write(
        lambda db: runs.finalise(db, call.scope, billing_run_id, given or Finalisation(accept_gaps=False))
    )


@routes.add(f"DELETE {_RUN}", BillingRun, operator=True, errors=[409], lane="bulk")
def discard_billing_run(call: Call, billing_run_id: str) -> Response:
    """Discard a draft."""
    return call.write(lambda db: runs.discard(db, call.scope, billing_run_id))


@routes.add_list(f"{_RUN}/lines", AccountsLine, operator=True)
def list_billing_run_lines(call: Call, billing_run_id: str, paging: Annotated[Paging, Query()]) -> Response:
    """List the lines of all a run's invoices.

    As CSV, this is the export for the accounts.
    """
    return call.list(lambda db: invoices.line_listing(db, call.scope, billing_run_id), paging, AccountsLine)


@routes.add_list("/invoices", Invoice)
def list_invoices(call: Call, query: Annotated[InvoiceQuery, Query()]) -> Response:
    """List invoices.

    A participant sees its own, once they are final.
    """
    return call.list(lambda db: invoices.listing(db, call.scope, query), query, Invoice)


@routes.add("GET /invoices/{invoice_id}", Invoice, responses=_AS_PDF, lane="export")
def get_invoice(call: Call, invoice_id: str, wanted: Annotated[InvoiceFormat, Query()]) -> Response:
    """Read an invoice.

    `Accept: application/pdf` gives the document.
    """
    invoice = call.runtime.read(lambda db: invoices.get(db, call.scope, invoice_id))
    if not (wanted.format == "pdf" if wanted.format else prefers(call.request, _PDF)):
        return json_response(invoice)
    headers = {"Content-Disposition": f'inline; filename="invoice-{invoice["number"] or "draft"}.pdf"'}
    return Response(document.as_pdf(invoice, call.scope.market), 200, headers, _PDF)


@routes.add_list("/invoices/{invoice_id}/entries", LedgerEntry)
def list_invoice_entries(call: Call, invoice_id: str, paging: Annotated[Paging, Query()]) -> Response:
    """List the ledger entries that an invoice sums."""
    return call.list(lambda db: invoices.entry_listing(db, call.scope, invoice_id), paging, LedgerEntry)
