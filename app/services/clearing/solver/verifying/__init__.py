"""Re-checking cleared blocks with pandapower, from the stored rows alone and none of the clearing's code."""

from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.db.schema.results import blocks, trades
from app.schemas.common import TimeRange
from app.services.clearing.solver.inputs import load_inputs
from app.services.clearing.solver.networks import load_document
from app.services.clearing.solver.verifying.book import Traded, deliveries, overfilled
from app.services.clearing.solver.verifying.physics import Judge
from app.services.common.market import Market
from app.services.common.ranges import in_range
from app.services.common.rows import rows_of, select_as
from app.services.common.terms import Terms


class Verdict(NamedTuple):
    block_start: datetime
    network_check: str
    figures: dict[str, float]  # pandapower's; empty where it finds no solution
    worst_figures: dict[str, float] | None  # likewise under short delivery
    faults: list[str]


def cleared_starts(db: Connection, market: Market, span: TimeRange) -> list[datetime]:
    query = select(blocks.c.block_start).where(*in_range(blocks, market, span))
    return list(db.scalars(query.order_by(blocks.c.block_start)))


def verify(db: Connection, market: Market, starts: list[datetime]) -> Iterator[Verdict]:
    @lru_cache(maxsize=2)
    def judge_under(terms: Terms) -> Judge:
        return Judge(load_document(db, terms.network_id), terms)

    hours = market.calendar.block_minutes / 60
    for start in starts:
        here = {
            table: (table.c.market_id == market.id, table.c.block_start == start)
            for table in (blocks, trades)
        }
        rules, reported = db.execute(select(blocks.c.rules, blocks.c.grid).where(*here[blocks])).one()
        terms, traded = Terms.of(rules), rows_of(db, select_as(Traded, trades).where(*here[trades]), Traded)
        judge, (given,) = judge_under(terms), load_inputs(db, market, [start], replay=True)
        before, after = deliveries(judge.document, terms, given, traded, hours)
        figures, worst, faults = judge.findings(before, after, reported)
        yield Verdict(start, terms.network_check, figures, worst, faults + overfilled(given, traded))
