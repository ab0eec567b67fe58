"""Whose each meter in a file is, and from when to when."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from app.db.schema.markets import participants
from app.metering.channels import Flags, Ints, meter_key
from app.metering.notes import Notes
from app.services.common.errors import Fault, Invalid, Refusal
from app.services.common.references import NO_SUCH_PARTICIPANT
from app.tables.faults import quoted

_NAMED_UNKNOWN = 1000


@dataclass(frozen=True)
class Occupant:
    id: str
    name: str
    meter_ids: list[str]
    active_from: datetime | None
    active_until: datetime | None

    def is_there(self, starts_s: Ints) -> Flags:
        first_s = self.active_from.timestamp() if self.active_from else float("-inf")
        end_s = self.active_until.timestamp() if self.active_until else float("inf")
        return (first_s <= starts_s) & (starts_s < end_s)


def occupants_of(
    db: Connection, market_id: str, meters: Collection[str], participant_id: str | None, notes: Notes
) -> dict[str, list[Occupant]]:
    """An unknown meter has none. The meter "", or a file's only one, may be given to `participant_id`."""
    columns = (participants.c[name] for name in Occupant.__dataclass_fields__)
    rows = db.execute(
        select(*columns).where(participants.c.market_id == market_id).order_by(participants.c.id)
    )
    everyone = {row.id: Occupant(*row) for row in rows}
    by_key = defaultdict(list)
    for occupant in everyone.values():
        for key in set(map(meter_key, occupant.meter_ids)):
            by_key[key].append(occupant)
    found = {meter: by_key[meter_key(meter)] for meter in meters}
    if participant_id:
        if participant_id not in everyone:
            raise _about_participant(NO_SUCH_PARTICIPANT)
        meter = _meter_for(everyone[participant_id], found, notes)
        found[meter] = [everyone[participant_id]]
    elif "" in found:
        raise _about_participant("the file names no meter: give the participant, or the layout's `meter`")
    return found


def _meter_for(chosen: Occupant, found: dict[str, list[Occupant]], notes: Notes) -> str:
    if "" in found:
        return ""
    if len(found) > 1:
        raise _about_participant(f"is for a file of one meter, and this one has {len(found):,}: leave it out")
    [(meter, occupants)] = found.items()
    if occupants and chosen not in occupants:
        raise _about_participant(f"the file is of meter {quoted(meter)}, which {occupants[0].name!r} has")
    if not occupants:
        notes.add("the file's meter is not among the participant's `meter_ids`", quoted(meter))
    return meter


def _about_participant(message: str) -> Refusal:
    return Invalid.at(("body", "participant_id"), message)


def refuse_unknown(meters: list[str]) -> Refusal:
    advice = "add it to a participant's `meter_ids`, or give `skip_unknown_meters`"
    messages = (f"no participant has the meter {meter!r}: {advice}" for meter in meters[:_NAMED_UNKNOWN])
    return Invalid.of([Fault(("body", "file"), message, "unknown_meter") for message in messages])
