"""From a file's meters to each participant's readings, with an account of each meter."""

from array import array
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from app.market.amounts import MILLION
from app.market.calendar import Calendar
from app.metering.channels import Channel, Ints, meter_key, of_meter, time_text
from app.metering.layout import FLOWS
from app.metering.notes import Notes
from app.metering.resampling import NOT_GIVEN, Blocks, into_blocks
from app.services.common.errors import Invalid, TooLarge
from app.services.common.rows import Row
from app.services.metering.occupants import Occupant
from app.services.settlement.writing import KEEP, Series
from app.tables.faults import quoted

MOST_READINGS = 10_000_000


@dataclass
class Assignment:
    calendar: Calendar
    absent_is_zero: bool
    notes: Notes
    series: list[Series] = field(default_factory=list)
    accounts: list[Row] = field(default_factory=list)

    def assign(self, meters: dict[str, list[Channel]], occupants: dict[str, list[Occupant]]) -> None:
        self._require_few_enough(meters)
        meters_of: dict[str, list[str]] = defaultdict(list)
        everyone = {occupant.id: occupant for each in occupants.values() for occupant in each}
        for meter, each in occupants.items():
            for occupant in each:
                meters_of[occupant.id].append(meter)
        for meter, channels in meters.items():
            blocks = self._blocks(channels)
            self._account_for(meter, blocks, occupants[meter])
            for occupant in occupants[meter]:
                if meters_of[occupant.id] == [meter]:
                    self._add(occupant, [meter], blocks)
        for occupant_id, its_meters in meters_of.items():
            if len(its_meters) > 1:  # Together, an old and a new meter cover the block of their swap.
                channels = [channel for meter in its_meters for channel in meters[meter]]
                self._add(everyone[occupant_id], its_meters, self._blocks(channels))

    def _blocks(self, channels: list[Channel]) -> Blocks:
        return into_blocks(channels, self.calendar, absent_is_zero=self.absent_is_zero)

    def _require_few_enough(self, meters: dict[str, list[Channel]]) -> None:
        spans_s = (
            max(one.end_s[-1] for one in each) - min(one.start_s[0] for one in each)
            for each in meters.values()
        )
        if (count := int(sum(spans_s)) // (60 * self.calendar.block_minutes)) > MOST_READINGS:
            cause = f"its meters span {count:,} blocks, and the limit is {MOST_READINGS:,}"
            raise TooLarge.at(("body", "file"), f"{cause}: check its dates, or split it")

    def _add(self, occupant: Occupant, meters: list[str], blocks: Blocks) -> None:
        blocks = blocks.only(occupant.is_there(blocks.start_s))
        if (partial_s := blocks.partial_s[occupant.is_there(blocks.partial_s)]).size:
            place = f"{time_text(partial_s[0])} for {quoted(occupant.name)}"
            self.notes.add("blocks that the file covers only in part were not stored", place, partial_s.size)
        left_out = set(map(meter_key, occupant.meter_ids)).difference(map(meter_key, meters))
        if left_out and len(occupant.meter_ids) > 1:
            what = "a file replaces a participant's readings, so meters that add up must come in one upload"
            self.notes.add(what, f"{quoted(occupant.name)} has other meters")
        given = (blocks.milliwh[flow] for flow in FLOWS)
        imported, exported = (_plain(np.where(each == NOT_GIVEN, KEEP, each)) for each in given)
        estimated = array("b", blocks.estimated.tobytes())
        if blocks.start_s.size:
            self.series.append(Series(occupant.id, _plain(blocks.start_s), imported, exported, estimated))

    def _account_for(self, meter: str, blocks: Blocks, occupants: list[Occupant]) -> None:
        shares = [(occupant, occupant.is_there(blocks.start_s)) for occupant in occupants]
        claims = sum((is_there for _, is_there in shares), np.zeros(blocks.start_s.size, int))
        if (claims > 1).any():
            raise Invalid.at(("body", "file"), f"two participants have the meter {quoted(meter)} at once")
        if occupants and (vacant_s := blocks.start_s[claims == 0]).size:
            place = time_text(vacant_s[0]) + of_meter(meter)
            self.notes.add(
                "blocks outside the participants' active spans were not stored", place, vacant_s.size
            )
        present = [(occupant, blocks.only(is_there)) for occupant, is_there in shares if is_there.any()]
        for occupant, share in present:
            self.accounts.append(self._account(meter, occupant, share))
        if not present:
            self.accounts.append(self._account(meter, None, blocks))

    def _account(self, meter: str, occupant: Occupant | None, blocks: Blocks) -> Row:
        start_s, block_s = blocks.start_s, 60 * self.calendar.block_minutes
        missing = int(np.ptp(start_s)) // block_s + 1 - start_s.size if start_s.size else 0
        if occupant and missing:
            place = time_text(start_s[(np.diff(start_s) > block_s).argmax()] + block_s) + of_meter(meter)
            self.notes.add("the file has gaps, whose blocks get no reading", place, missing)
        if occupant and blocks.estimated.any():
            self.notes.add(
                "readings that are spread from longer intervals, or not measured, are marked `estimated`"
            )
        given = {flow: values[values != NOT_GIVEN] for flow, values in blocks.milliwh.items()}
        return {
            "meter_id": meter or None,
            "participant_id": occupant and occupant.id,
            "participant": occupant and occupant.name,
            "start": time_text(start_s[0]) if start_s.size else None,
            "end": time_text(start_s[-1] + block_s) if start_s.size else None,
            "blocks": start_s.size,
            **{
                f"{flow}_kwh": int(each.sum()) / MILLION if each.size else None
                for flow, each in given.items()
            },
            "estimated_blocks": int(blocks.estimated.sum()),
            "missing_blocks": missing,
        }


def _plain(values: Ints) -> "array[int]":
    return array("q", values.astype(np.int64).tobytes())
