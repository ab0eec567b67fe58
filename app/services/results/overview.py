"""What needs the operator's attention in a market."""

from sqlalchemy import Connection, func, select

from app.db.schema.clearings import block_failures
from app.db.schema.markets import participants
from app.db.schema.orders import orders
from app.db.schema.results import blocks
from app.services.common.rows import Row, row_of
from app.services.common.scope import Scope
from app.services.results.blocks import read

_OVERVIEW_ROWS = 20


def overview(db: Connection, scope: Scope) -> Row:
    market_id = scope.market.id
    cleared = select(blocks.c.block_start).where(blocks.c.market_id == market_id)
    troubled = {
        "failed": select(block_failures.c.block_start).where(block_failures.c.market_id == market_id),
        "insecure": cleared.where(~blocks.c.grid["secure"].as_boolean()),
    }
    figures = {
        "participant_count": select(func.count()).where(participants.c.market_id == market_id),
        "first_cleared_block": cleared.with_only_columns(func.min(blocks.c.block_start)),
        "last_cleared_block": cleared.with_only_columns(func.max(blocks.c.block_start)),
        "last_order_block": select(func.max(orders.c.block_start)).where(orders.c.market_id == market_id),
        **{f"{name}_count": select(func.count()).select_from(q.subquery()) for name, q in troubled.items()},
    }
    summary = row_of(
        db, select(*(query.scalar_subquery().label(name) for name, query in figures.items())), dict
    )
    for name, query in troubled.items():
        latest = db.scalars(query.order_by(query.selected_columns[0].desc()).limit(_OVERVIEW_ROWS))
        summary[name] = read(db, scope, latest.all())
    return summary
