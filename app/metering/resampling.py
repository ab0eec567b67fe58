"""From intervals of any length to a market's blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.market.amounts import MILLION
from app.market.calendar import Calendar
from app.metering.channels import Channel, Flags, Ints, instant, joined, of_meter
from app.metering.layout import FLOWS, Flow
from app.tables.faults import too_large

# In a flow: the file says nothing of it in that block.
NOT_GIVEN = -1
_MOST_BLOCKS = 1_100_000  # ten years of five minutes


@dataclass(frozen=True)
class Blocks:
    """The blocks that the intervals cover whole."""

    start_s: Ints
    milliwh: dict[Flow, Ints]
    estimated: Flags
    # The starts of those that they cover only in part.
    partial_s: Ints

    def only(self, kept: Flags) -> "Blocks":
        milliwh = {flow: values[kept] for flow, values in self.milliwh.items()}
        return Blocks(self.start_s[kept], milliwh, self.estimated[kept], self.partial_s)


def into_blocks(channels: Sequence[Channel], calendar: Calendar, *, absent_is_zero: bool = False) -> Blocks:
    """Add channels up. Between a channel's first interval and its last, a block needs all of it."""
    block_s = calendar.block_minutes * 60
    first_s = min(int(channel.start_s[0]) for channel in channels)
    origin_s = int(calendar.next_start(instant(first_s)).timestamp()) - block_s
    count = -((origin_s - max(int(channel.end_s[-1]) for channel in channels)) // block_s)
    if count > _MOST_BLOCKS:
        span = f"{instant(first_s):%Y-%m-%d} to {instant(origin_s + count * block_s):%Y-%m-%d}"
        raise too_large(f"the readings{of_meter(channels[0].meter)} run from {span}: check the dates")
    milliwh = {flow: np.full(count, NOT_GIVEN) for flow in FLOWS}
    touched, lacking, estimated = np.zeros((3, count), bool)
    for channel in _side_by_side(channels):
        energy, covered_s, spread = _by_block(channel, origin_s, block_s, count)
        span_of = slice(
            (channel.start_s[0] - origin_s) // block_s, -((origin_s - channel.end_s[-1]) // block_s)
        )
        total = milliwh[channel.flow]
        total[span_of] = np.maximum(total[span_of], 0) + energy[span_of]
        lacking[span_of] |= ((covered_s < block_s) & ((covered_s > 0) | (not absent_is_zero)))[span_of]
        touched |= covered_s > 0
        estimated |= spread
    start_s = origin_s + np.arange(count) * block_s
    return Blocks(start_s, milliwh, estimated, start_s[touched & lacking]).only(touched & ~lacking)


def _side_by_side(channels: Sequence[Channel]) -> list[Channel]:
    """Channels that take turns, as day and night registers or an old and a new meter do, become one."""
    merged = []
    for flow in FLOWS:
        of_flow = [channel for channel in channels if channel.flow == flow]
        if len(of_flow) > 1:
            together = joined(of_flow)
            known = together.only(~np.isnan(together.kwh))
            if (known.end_s[:-1] <= known.start_s[1:]).all():
                of_flow = [together]
        merged += of_flow
    return merged


def _by_block(channel: Channel, origin_s: int, block_s: int, count: int) -> tuple[Ints, Ints, Flags]:
    """Each block's energy, the seconds of it that have a value, and whether it rests on an estimate."""
    channel = channel.only(~np.isnan(channel.kwh))
    start_s, end_s = channel.start_s - origin_s, channel.end_s - origin_s
    # An interval is cut into a piece for each block that it touches.
    first = start_s // block_s
    pieces = (end_s - 1) // block_s - first + 1
    of = np.repeat(np.arange(first.size), pieces)
    block = first[of] + np.arange(of.size) - (np.cumsum(pieces) - pieces)[of]
    length_s, whole = (end_s - start_s)[of], channel.kwh[of] * MILLION
    from_s = np.maximum(block * block_s - start_s[of], 0)
    to_s = np.minimum((block + 1) * block_s - start_s[of], length_s)
    is_cut = pieces[of] > 1
    # Rounding the running share keeps the pieces' sum equal to the interval's energy.
    share = np.rint(whole * to_s / length_s) - np.rint(whole * from_s / length_s)
    energy = np.bincount(block, np.where(is_cut, share, whole), count)
    covered_s = np.bincount(block, to_s - from_s, count)
    estimated = np.bincount(block, channel.estimated[of] | (is_cut & (length_s >= block_s)), count) > 0
    return np.rint(energy).astype(np.int64), covered_s.astype(np.int64), estimated
