"""Working out which participant a request means."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.ids import as_id
from app.db.schema.columns import Id
from app.db.schema.markets import participants
from app.schemas.common import ByName
from app.services.common.batch import Batch
from app.services.common.errors import Forbidden, Invalid, NotFound
from app.services.common.rows import equal_where_given
from app.services.common.scope import Caller, Scope

NO_SUCH_PARTICIPANT = "is not a participant of this market"


class Named(NamedTuple):
    id: str | None
    name: str | None


def resolve(
    db: Connection, scope: Scope, batch: Batch[Any], named: Sequence[Named], field: str = "participant"
) -> list[str]:
    """Each item's participant, from `<field>_id` or `<field>`; "" where the item is rejected."""
    distinct = set(named)
    known_ids = _existing_ids(db, scope, {as_id(one.id) for one in distinct if one.id})
    ids_by_name = _ids_by_name(db, scope, {one.name for one in distinct if one.name})
    outcomes = {one: _choose(one, field, known_ids, ids_by_name, scope.caller) for one in distinct}
    found = []
    for index, one in enumerate(named):
        participant_id, fault = outcomes[one]
        found.append(participant_id)
        if fault:
            batch.reject(index, *fault)
    return found


def resolve_owners(db: Connection, scope: Scope, batch: Batch[Any], named: Sequence[Named]) -> list[str]:
    """As `resolve`, but a participant's key can only mean itself, and need not say so."""
    if not (own_id := scope.caller.participant_id):
        return resolve(db, scope, batch, named)
    own_names = _ids_by_name(db, scope, {one.name for one in named if one.name})
    for one in set(named):
        if (one.id and as_id(one.id) != own_id) or (one.name and one.name not in own_names):
            raise Forbidden("Only the operator can act for another participant.")
    return [own_id] * len(named)


def whose_rows(db: Connection, scope: Scope, asked_for: str | None) -> str | None:
    """The participant that a list is narrowed to, by its key, `participant_id` or `participant`."""
    own_id = scope.caller.participant_id
    if asked_for is None:
        return own_id
    if isinstance(asked_for, ByName):
        return _only_one_named(db, scope, asked_for)
    participant_id = as_id(asked_for)
    if own_id not in (None, participant_id):
        raise NotFound.at(("query", "participant_id"), "a participant's key reaches only its own rows")
    if not _existing_ids(db, scope, {participant_id}):
        raise NotFound.at(("query", "participant_id"), NO_SUCH_PARTICIPANT, "unknown_participant")
    return participant_id


def _only_one_named(db: Connection, scope: Scope, name: str) -> str:
    place, namesakes = ("query", "participant"), _ids_by_name(db, scope, {name}).get(name, [])
    if len(namesakes) > 1:
        raise Invalid.at(place, f"{len(namesakes)} participants are named {name!r}: give `participant_id`")
    if not namesakes and scope.caller.participant_id:
        raise NotFound.at(place, "a participant's key reaches only its own rows")
    if not namesakes:
        raise NotFound.at(place, f"no participant is named {name!r}", "unknown_participant")
    return namesakes[0]


def _choose(
    named: Named, field: str, known_ids: set[str], ids_by_name: dict[str, list[str]], caller: Caller
) -> tuple[str, tuple[str, str] | tuple[str, str, str] | None]:
    namesakes = ids_by_name.get(named.name or "", [])
    if caller.participant_id and named.name and not namesakes:
        return "", (field, f"a participant's key knows no name but its own: give `{field}_id`")
    if named.id:
        if (participant_id := as_id(named.id) or "") not in known_ids:
            return "", (f"{field}_id", NO_SUCH_PARTICIPANT, "unknown_participant")
        if named.name and participant_id not in namesakes:
            return "", (field, f"is not the name of the participant in `{field}_id`")
        return participant_id, None
    if not named.name:
        return "", (f"{field}_id", f"give `{field}_id`, or the name as `{field}`", "required")
    if len(namesakes) > 1:
        return "", (field, f"{len(namesakes)} participants are named {named.name!r}: give `{field}_id`")
    if not namesakes:
        return "", (field, f"no participant is named {named.name!r}", "unknown_participant")
    return namesakes[0], None


def _existing_ids(db: Connection, scope: Scope, ids: set[str | None]) -> set[str]:
    if not (ids := ids - {None}):
        return set()
    asked = participants.c.id == any_(literal(list(ids), ARRAY(Id)))
    return set(
        db.scalars(select(participants.c.id).where(participants.c.market_id == scope.market.id, asked))
    )


def _ids_by_name(db: Connection, scope: Scope, names: set[str]) -> dict[str, list[str]]:
    """A participant may look up no name but its own."""
    if not names:
        return {}
    visible = equal_where_given(participants, market_id=scope.market.id, id=scope.caller.participant_id)
    exact, alike = defaultdict(list), defaultdict(list)
    for name, participant_id in db.execute(select(participants.c.name, participants.c.id).where(*visible)):
        exact[name].append(participant_id)
        alike[_folded(name)].append(participant_id)
    return {name: ids for name in names if (ids := exact.get(name) or alike.get(_folded(name)))}


def _folded(name: str) -> str:
    """A name without the differences that nobody sees, or means, when typing it into a spreadsheet."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
