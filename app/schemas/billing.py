"""Billing runs and invoices. Amounts that a participant receives are positive."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, StrictBool

from app.market.book import Side
from app.schemas.common import Paging, ParticipantRangeQuery, TimeRange
from app.schemas.fields import Id, Input, Instant, Money, Reference, example
from app.schemas.settlement import EntryKind, MeterGap

MOST_GAPS_SHOWN = 1000

BillingStatus = Literal["draft", "final"]
Payable = Annotated[str, Field(pattern=r"^-?[0-9]+(\.[0-9]+)?$", examples=["-12.40"])]


class NewBillingRun(TimeRange):
    model_config = example(start="2030-06-01T00:00:00Z", end="2030-07-01T00:00:00Z")


class Finalisation(Input):
    model_config = example(accept_gaps=True)

    accept_gaps: StrictBool = Field(False, description="Bill now. Late readings go on the next invoices.")


class BillingRun(BaseModel):
    id: Id
    status: BillingStatus
    start: Instant
    end: Instant
    invoice_count: int
    net: Payable = Field(description="The sum over its invoices, as are `vat` and `payable`.")
    vat: Payable
    payable: Payable
    gaps: list[MeterGap] = Field(
        description=f"The first {MOST_GAPS_SHOWN} spans of missing, unsettled or implausible readings: "
        "those of its range, and then those that its corrections rest on."
    )
    gap_count: int
    uncleared_blocks: int = Field(
        description="Its blocks that were not cleared. They are billed later, as corrections."
    )
    created_at: Instant
    finalised_at: Instant | None


class BillingRunQuery(Paging, TimeRange):
    status: BillingStatus | None = None


class InvoiceLine(BaseModel):
    kind: EntryKind
    side: Side = Field(
        description="`buy`: energy that the participant took, and fees. `sell`: what it delivered."
    )
    energy_kwh: float = Field(description="Negative where a correction takes some back.")
    amount: Payable = Field(description="Without VAT. The lines add up to `net`.")
    vat_percent: float
    vat: Payable = Field(description="Its part of the invoice's `vat`.")
    correction: bool = Field(description="It is for a period that was already billed.")
    start: Instant = Field(description="Of the period that it is for.")
    end: Instant
    exact_amount: Money = Field(description="The sum of its ledger entries.")


class Invoice(BaseModel):
    id: Id
    billing_run_id: Id
    status: BillingStatus
    number: int | None = Field(description="From 1 in each market, with no gaps. Null on a draft.")
    issuer: str = Field(description="The market's name.")
    participant_id: Id
    participant: str = Field(description="Its name when the invoice was drawn up.")
    start: Instant
    end: Instant
    issued_at: Instant | None
    currency: str
    lines: list[InvoiceLine]
    net: Payable
    vat: Payable
    payable: Payable = Field(description="`net` + `vat`. Positive: the participant receives it.")
    savings: Payable | None = Field(description="In this period against the retailer alone, without VAT.")
    gap_blocks: int = Field(description="Blocks whose readings were missing, unsettled or implausible.")


class _OfInvoice(BaseModel):
    invoice_id: Id
    number: int | None
    issued_at: Instant | None
    participant_id: Id
    participant: str
    currency: str
    position: int


class AccountsLine(InvoiceLine, _OfInvoice):
    """An invoice's line, with what the accounts need to book it."""


class InvoiceQuery(ParticipantRangeQuery):
    billing_run_id: Reference | None = None
    status: BillingStatus | None = None


class InvoiceFormat(Input):
    format: Literal["json", "pdf"] | None = Field(None, description="Instead of the `Accept` header.")
