"""The gaps that hold a run up: those of its own period, and those that its corrections rest on."""

from collections.abc import Sequence

from sqlalchemy import Connection, func, select, text

from app.db.schema.ledger import ledger_entries
from app.services.billing.coverage import RunRow, last_mark, period_of
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.settlement import gaps
from app.services.settlement.gaps import Gap

# An implausible reading is billed as it stands, and a missing one takes back what its community had shared.
_MOVING_MONEY = text("""
    SELECT ordinality - 1 FROM unnest(
        CAST(:owners AS text[]), CAST(:kinds AS text[]), CAST(:starts AS timestamptz[]),
        CAST(:ends AS timestamptz[])
    ) WITH ORDINALITY AS gap (owner, kind, start_at, end_at), LATERAL (
        SELECT FROM ledger_entries e
        WHERE market_id = :market_id AND block_start >= gap.start_at AND block_start < gap.end_at
            AND id > :mark AND CASE gap.kind
                WHEN 'implausible' THEN account = gap.owner
                WHEN 'missing' THEN e.kind = 'sharing' AND NOT EXISTS (
                    SELECT FROM accepted_gaps a
                    WHERE a.market_id = :market_id AND a.start_at <= block_start AND block_start < a.end_at
                ) END
        LIMIT 1
    ) AS entry ORDER BY ordinality
""")


def gaps_by_period(
    db: Connection, market: Market, run: RunRow, finals: Sequence[RunRow]
) -> dict[Span, list[Gap]]:
    """Only periods that have some, the run's own first."""
    own, mark = period_of(run), last_mark(finals)
    found = {own: _blocking(db, market, own)}
    found |= {billed: _behind_corrections(db, market, billed, mark) for billed in map(period_of, finals)}
    return {period: its_gaps for period, its_gaps in found.items() if its_gaps}


def _blocking(db: Connection, market: Market, span: Span) -> list[Gap]:
    return [gap for gap in gaps.find(db, market, span) if gap["kind"] != "estimated"]


def _behind_corrections(db: Connection, market: Market, billed: Span, mark: int) -> list[Gap]:
    """Entries above `mark` are on no final invoice yet."""
    entry = ledger_entries.c
    unbilled = entry.market_id == market.id, entry.id > mark, *billed.on(entry.block_start)
    if not db.scalar(select(func.count()).where(*unbilled)):
        return []
    found = _blocking(db, market, billed)
    columns = {
        "owners": [gap["participant_id"] for gap in found],
        "kinds": [gap["kind"] for gap in found],
        "starts": [gap["start"] for gap in found],
        "ends": [gap["end"] for gap in found],
    }
    return [found[at] for at in db.scalars(_MOVING_MONEY, {"market_id": market.id, "mark": mark, **columns})]
