"""From a register's running total to the energy between its readings."""

import numpy as np

from app.metering.channels import DAY_S, Channel, Flags, Floats, Ints, of_meter, time_text
from app.metering.layout import Flow
from app.metering.notes import Notes
from app.tables.faults import file_error

_LONGEST_SPREAD_S = 35 * DAY_S
_MOST_FALLS = 0.1
# A first step this many times the largest later one is the total itself.
_LEAP = 100


def looks_cumulative(values: Floats, interval_s: int) -> bool:
    """Whether values in time order rise as a running total does, but for a rare reset."""
    steps = np.diff(values[~np.isnan(values)])
    rises, falls = steps[steps > 0], int((steps < 0).sum())
    if rises.size <= max(steps.size / 4, 6, 20 * falls):
        return False
    # A load may rise all day too. But it falls each night, and stays small beside its own steps.
    is_high = np.nanmax(values) > 500 * np.median(rises)
    return bool(is_high or steps.size * interval_s > (1 + 2 * falls) * DAY_S)


def register_channel(
    meter: str, flow: Flow, name: str, at_s: Ints, total_kwh: Floats, notes: Notes
) -> Channel:
    """Where the register falls, it was reset or replaced, and that interval's energy is not known."""
    known = np.flatnonzero(~np.isnan(total_kwh))
    order = known[np.argsort(at_s[known], kind="stable")]
    # Of a logger's readings within one second, the last counts.
    clashes = (np.diff(at_s[order]) == 0) & (np.diff(total_kwh[order]) != 0)
    if clashes.sum() > order.size / 20:
        place = f"the {flow}{of_meter(meter)} has two totals at {time_text(at_s[order][clashes.argmax()])}"
        raise file_error(f"{place}: name the column that tells them apart as `meter` or `direction`")
    order = order[np.diff(at_s[order], append=at_s.max(initial=0) + 1) > 0]
    at_s, total_kwh = at_s[order], total_kwh[order]
    if (falls := int((np.diff(total_kwh) < 0).sum())) > max(3, _MOST_FALLS * at_s.size):
        cause = f"the {flow}{of_meter(meter)} falls {falls:,} times in {at_s.size:,} readings"
        raise file_error(f"{cause}, so it is not one register's running total")
    if (stray := _stray(total_kwh)).any():
        place = time_text(at_s[stray][0]) + of_meter(meter)
        notes.add("readings that leave the register's course were passed over", place, int(stray.sum()))
        at_s, total_kwh = at_s[~stray], total_kwh[~stray]
    # Rounded, since the difference of two large floats is not exact.
    kwh = np.diff(total_kwh).round(7)
    if (reset := kwh < 0).any():
        place = time_text(at_s[1:][reset][0]) + of_meter(meter)
        notes.add("a register was reset, so the interval before it is a gap", place, int(reset.sum()))
    kwh[reset | (np.diff(at_s) > _LONGEST_SPREAD_S)] = np.nan
    return Channel(meter, flow, name, at_s[:-1], at_s[1:], kwh, np.zeros(kwh.size, bool))


def _stray(totals: Floats) -> Flags:
    """A single spike or dip, or the zeros of a logger that lost its meter, after which the total goes on."""
    stray = np.zeros(totals.size, bool)
    above_zero = np.append(np.flatnonzero(totals > 0), totals.size)
    # A logger may start with zeros too, before it has found its meter.
    if (later := totals[above_zero[0] :]).size > 1 and later[0] > _LEAP * np.diff(later).max() > 0:
        stray[: above_zero[0]] = True
    for before in np.flatnonzero(np.diff(totals) < 0):
        low = before + 1
        back = above_zero[np.searchsorted(above_zero, low, "right")] if totals[low] == 0 else low + 1
        if back < totals.size and totals[back] >= totals[before]:
            stray[low:back] = True
        if before and 0 < totals[before - 1] <= totals[low]:
            stray[before] = True
    return stray
