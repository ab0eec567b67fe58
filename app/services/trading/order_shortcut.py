"""The busiest request, a single order that breaks no rule, in one round trip to the database.

The shortcut never refuses and never waits. Whatever it does not place goes to `orders.place`, which decides,
and words the refusal.
"""

from app.db.database import to_json
from app.db.ids import as_id, new_id
from app.db.quick import QuickStatements
from app.logs import request_id
from app.market.calendar import TimeError
from app.schemas.orders import NewOrder
from app.services.access.idempotency import Attempt
from app.services.common.scope import Scope
from app.services.trading.orders import AS_PLACED, order_row
from app.settings import Settings

_TRY = b"""SELECT try_place_order(
    %(id)s, %(market_id)s, %(participant_id)s, %(block_start)s, %(side)s, %(kwh)s, %(price_per_kwh)s,
    %(unfilled)s, %(day_ahead_gate)s, %(gate)s, %(most_in_block)s, %(most_open)s,
    %(actor)s, %(request_id)s, %(created_at)s, %(key_hash)s, %(request_hash)s, %(reply)s
) AS placed"""


async def try_place(
    quick: QuickStatements, scope: Scope, new: NewOrder, settings: Settings, attempt: Attempt | None
) -> bytes | None:
    """The reply, as JSON, if the order was placed."""
    own_id = scope.caller.participant_id
    owner = as_id(new.participant_id) if new.participant_id else own_id
    if new.participant or not owner or own_id not in (None, owner):
        return None
    try:
        start = scope.market.calendar.block_start(new.block_start)
    except TimeError:
        return None
    row = order_row(new_id(), owner, start, new) | AS_PLACED | {"created_at": scope.now}
    reply = to_json(row)
    context = {
        "market_id": scope.market.id,
        "kwh": new.quantity_kwh,
        "day_ahead_gate": scope.market.row["day_ahead_gate"],
        "gate": scope.market.gate_of(start),
        "most_in_block": settings.max_open_orders,
        "most_open": settings.max_open_per_key,
        "actor": scope.caller.name,
        "request_id": request_id.get(),
        "key_hash": attempt and attempt.key_hash,
        "request_hash": attempt and attempt.request_hash,
        "reply": attempt and reply,
    }
    return reply if (await quick.row(_TRY, row | context))["placed"] else None
