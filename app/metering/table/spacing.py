"""How long each row's interval is, from the spacing of the times."""

import numpy as np

from app.metering.channels import DAY_S, HOUR_S, Flags, Ints

# This many equal steps in a row are a meter's interval, and not gaps that happen to be alike.
_RUN = 6


def commonest_step_s(clock_s: Ints) -> int | None:
    """Between sorted times, so that gaps do not count."""
    steps_s = np.diff(clock_s)
    steps_s = steps_s[steps_s > 0]
    if not steps_s.size:
        return None
    # Loggers stamp a few seconds early or late.
    whole_minutes_s = (steps_s + 30) // 60 * 60
    steps_s = np.where(abs(steps_s - whole_minutes_s) <= whole_minutes_s // 10, whole_minutes_s, steps_s)
    lengths_s, counts = np.unique(steps_s, return_counts=True)
    return int(lengths_s[counts.argmax()])


def snapped(clock_s: Ints, interval_s: int) -> Ints:
    """Move times such as 00:15:02 and 23:59 onto the interval's grid, if the meter keeps to one."""
    on_grid_s = (clock_s + interval_s // 2) // interval_s * interval_s
    near = abs(clock_s - on_grid_s) <= min(interval_s // 10, 240)
    return np.where(near, on_grid_s, clock_s) if near.mean() > 0.5 else clock_s


def off_grid(clock_s: Ints, interval_s: int) -> Flags:
    """The odd times of a meter that otherwise keeps to its interval's grid."""
    is_off: Flags = clock_s % interval_s != 0
    return is_off if is_off.mean() < 0.1 else np.zeros_like(is_off)


def is_steady(times_s: Ints) -> bool:
    return bool(_steady(_nominal_s(np.diff(times_s))).size)


def _nominal_s(steps_s: Ints) -> Ints:
    """A day is a day, also when the clocks change."""
    return np.where(abs(steps_s - DAY_S) <= HOUR_S, DAY_S, steps_s)


def _steady(nominal_s: Ints) -> Ints:
    """The positions of the steps that show a meter's interval."""
    run = np.cumsum(np.diff(nominal_s, prepend=0) != 0)
    return np.flatnonzero((np.bincount(run)[run] >= _RUN) & (nominal_s <= DAY_S))


def lengths_s(times_s: Ints, at_end: bool) -> Ints:
    """For two or more distinct, sorted instants. A meter may change its interval on the way."""
    if at_end:
        return lengths_s(-times_s[::-1], at_end=False)[::-1]
    steps_s = np.diff(times_s)
    nominal_s = _nominal_s(steps_s)
    if (steady := _steady(nominal_s)).size:
        latest = np.searchsorted(steady, np.arange(steps_s.size), "right") - 1
        usual_s = nominal_s[steady[np.maximum(latest, 0)]]
    else:
        usual_s = np.full(steps_s.size, nominal_s.min())
    lengths = np.where(nominal_s <= usual_s, steps_s, usual_s)
    return np.append(lengths, min(nominal_s[-1], usual_s[-1]))
