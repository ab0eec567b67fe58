"""Turning a run's ledger entries into invoices."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, TypedDict, cast

from sqlalchemy import Connection, case, func, or_, select

from app.db.schema.billing import invoices
from app.db.schema.ledger import ledger_entries
from app.db.schema.markets import participants
from app.market.amounts import rounded
from app.market.book import Side
from app.market.invoicing import Charge, line_vats, rounded_lines
from app.schemas.settlement import EntryKind
from app.services.billing import coverage
from app.services.billing.coverage import RunRow
from app.services.common.market import Market
from app.services.common.rows import rows_of, select_as
from app.services.settlement import statements
from app.services.settlement.gaps import Gap

_KINDS = "energy", "sharing", "network_fee", "residual"  # the order of an invoice's lines


class Line(TypedDict):
    kind: EntryKind
    side: Side
    energy_kwh: Decimal
    amount: Decimal
    exact_amount: Decimal
    vat_percent: Decimal
    vat: Decimal
    correction: bool
    start: datetime
    end: datetime


class Heading(TypedDict):
    participant_id: str
    participant: str
    issuer: str
    sales_vat_percent: Decimal
    net: Decimal
    vat: Decimal
    payable: Decimal
    savings: Decimal | None
    gap_blocks: int


class Drawn(NamedTuple):
    heading: Heading
    lines: list[Line]


class _Holder(TypedDict):
    id: str
    name: str
    vat_percent: Decimal


def draw_up(
    db: Connection, market: Market, run: RunRow, finals: Sequence[RunRow], gaps: Sequence[Gap]
) -> list[Drawn]:
    """An invoice for each participant that has something to be billed, in the order of their joining."""
    query = select_as(_Holder, participants).where(participants.c.market_id == market.id)
    holders = {row["id"]: row for row in rows_of(db, query.order_by(participants.c.id), _Holder)}
    lines: defaultdict[str, list[Line]] = defaultdict(list)
    for period in coverage.periods(run, finals):
        for owner, line in _lines(db, run, period, holders):
            lines[owner].append(line)
    billed = [holder for owner, holder in holders.items() if owner in lines]
    places, gap_blocks = market.row["currency_places"], _gap_blocks(market, gaps)
    stated = statements.of(db, market, coverage.period_of(run), billed)
    savings = {row["participant_id"]: cast(Decimal | None, row["savings"]) for row in stated}
    return [
        _invoice(
            market,
            holder,
            _with_rounded_amounts(lines[holder["id"]], places),
            savings[holder["id"]],
            gap_blocks[holder["id"]],
        )
        for holder in billed
    ]


def _lines(
    db: Connection, run: RunRow, period: RunRow, holders: Mapping[str, _Holder]
) -> list[tuple[str, Line]]:
    entry, is_correction = ledger_entries.c, period["id"] != run["id"]
    # A reversal has the opposite sign, and stays on the side of what it reverses.
    takes = func.coalesce(func.nullif(entry.energy_kwh, 0), -entry.amount) > 0
    side = case(
        (or_(entry.kind == "network_fee", takes == entry.reverses.is_(None)), "buy"), else_="sell"
    ).label("side")
    sums = (
        select(
            entry.account,
            entry.kind,
            side,
            func.coalesce(func.sum(entry.energy_kwh), 0),
            func.sum(entry.amount),
        )
        .where(coverage.billed_by(run, period), entry.account.not_in(["dso", "grid"]))
        .group_by(entry.account, entry.kind, side)
    )
    found = sorted(db.execute(sums), key=lambda row: (_KINDS.index(row.kind), row.side))
    # A correction is taxed as the period that it corrects was.
    earlier_rates = _sales_rates(db, period) if is_correction and found else {}
    return [
        (
            owner,
            Line(
                kind=kind,
                side=side,
                energy_kwh=energy if side == "buy" else 0 - energy,
                amount=amount,
                exact_amount=amount,
                vat_percent=period["vat_percent"]
                if side == "buy"
                else earlier_rates.get(owner, holders[owner]["vat_percent"]),
                vat=Decimal(0),
                correction=is_correction,
                start=period["start"],
                end=period["end"],
            ),
        )
        for owner, kind, side, energy, amount in found
    ]


def _sales_rates(db: Connection, run: RunRow) -> dict[str, Decimal]:
    query = select(invoices.c.participant_id, invoices.c.sales_vat_percent)
    return dict(db.execute(query.where(invoices.c.billing_run_id == run["id"])).all())


def _gap_blocks(market: Market, gaps: Sequence[Gap]) -> Counter[str]:
    """A reading can be both unsettled and implausible, and counts once."""
    blocks: Counter[str] = Counter()
    counted_until: dict[str, datetime] = {}
    for gap in gaps:
        owner = gap["participant_id"]
        start = max(gap["start"], counted_until.get(owner, gap["start"]))
        counted_until[owner] = max(start, gap["end"])
        blocks[owner] += (counted_until[owner] - start) // market.calendar.block_length
    return blocks


def _with_rounded_amounts(lines: list[Line], places: int) -> list[Line]:
    # Entries that cancel leave nothing to show, but their invoice is still theirs.
    lines = [line for line in lines if line["exact_amount"] or line["energy_kwh"]]
    amounts = rounded_lines([line["exact_amount"] for line in lines], places)
    charges = [
        Charge(line["side"], amount, line["vat_percent"]) for line, amount in zip(lines, amounts, strict=True)
    ]
    return [
        {**line, "amount": amount, "vat": vat}
        for line, amount, vat in zip(lines, amounts, line_vats(charges, places), strict=True)
    ]


def _invoice(
    market: Market, holder: _Holder, lines: list[Line], savings: Decimal | None, gap_blocks: int
) -> Drawn:
    places = market.row["currency_places"]
    zero = rounded(Decimal(0), places)
    net = sum((line["amount"] for line in lines), zero)
    vat = sum((line["vat"] for line in lines), zero)
    heading = Heading(
        participant_id=holder["id"],
        participant=holder["name"],
        issuer=market.row["name"],
        sales_vat_percent=holder["vat_percent"],
        net=net,
        vat=vat,
        payable=net + vat,
        savings=None if savings is None else rounded(savings, places),
        gap_blocks=gap_blocks,
    )
    return Drawn(heading, lines)
