"""Reading and checking the flags of `gridclear simulate`, before any service is started."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from app.commands.errors import CommandError
from app.market.rules import Limits, Phase
from app.schemas import markets
from app.schemas.fields import LARGEST
from app.study import paper
from app.study.devices import Car
from app.study.homes import Owners, Siting
from app.study.profile_files import Profile, read_profile
from app.tables import ReadOptions, as_flag

_LEAST = 1e-6


def profile(
    kind: Literal["load", "solar"], path: Path | None, name: str | None, options: ReadOptions
) -> Profile:
    return read_profile(path, name, options) if path else paper.profile(kind, name)


def siting(homes: str | None, solar_share: float | None, solar_homes: str | None) -> Siting:
    solar = owners("solar", solar_share, solar_homes)
    share = Siting.solar_share if solar_share is None else solar.share
    return Siting(share, _buses("--homes", homes), solar.buses)


def owners(flag: str, share: float | None, homes: str | None, **details: object) -> Owners:
    """`details` are the flags that mean nothing unless some home is an owner."""
    if share is not None and homes is not None:
        raise CommandError(f"give either --{flag}-share or --{flag}-homes")
    if share is not None and not 0 <= share <= 1:
        raise CommandError(f"--{flag}-share must be from 0 to 1, not {share:g}")
    for name, value in details.items():
        if value is not None and share is None and homes is None:
            raise CommandError(f"--{name.replace('_', '-')} needs --{flag}-share or --{flag}-homes")
    return Owners(share or 0.0, _buses(f"--{flag}-homes", homes))


def size(flag: str, given: float | None, default: float, scales: list[float]) -> float:
    value = default if given is None else given
    if not 0 < value < math.inf:
        raise CommandError(f"{flag} must be above 0, not {value:g}")
    for scale in scales:
        if not _LEAST <= scale * value <= LARGEST:
            raise CommandError(
                f"at scale {scale:g}, {flag} {value:g} becomes {scale * value:.3g}: "
                f"an order holds from {_LEAST:f} to {LARGEST:,}"
            )
    return value


def car_hours(text: str | None) -> range:
    if text is None:
        return Car.hours
    found = re.fullmatch(r"\s*(\d{1,2})(?::00)?\s*[-–]\s*(\d{1,2})(?::00)?\s*", text)
    if not found or max(map(int, found.groups())) > 24:
        raise CommandError(f"--car-hours takes two whole hours from 0 to 24, such as 9-17, not {text!r}")
    if not (hours := range(int(found[1]), int(found[2]))):
        raise CommandError(
            f"--car-hours {text.strip()} must end after it starts, and by 24: a study is one day"
        )
    return hours


def phases(text: str | None) -> Sequence[Phase]:
    if text is None:
        return Siting.phases
    given = [part.strip().lower() for part in text.split(",")]
    found = [phase for part in given for phase in Siting.phases if phase == part]
    if len(found) < len(given):
        raise CommandError(f"--phases takes a list of a, b and c, such as a,a,b,c, not {text!r}")
    return found


def delivery(percent: float) -> float:
    if not 0 <= percent <= 100:
        raise CommandError(f"--min-delivery-percent must be from 0 to 100, not {percent:g}")
    return percent


def _buses(option: str, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(bus) for bus in text.split(",")]
    except ValueError:
        raise CommandError(f"{option} takes bus numbers, such as 12,17,19, not {text!r}") from None


def scales(text: str) -> list[float]:
    try:
        found = {float(scale) for scale in text.split(",")}
    except ValueError:
        found = set()
    if not found or not all(0 < scale < math.inf for scale in found):
        raise CommandError(f"--scale takes numbers above 0, such as 2.5 or 1,10,50,100, not {text!r}")
    return sorted(found)


def checked(limits: Limits) -> markets.Limits:
    """By the API's own schema, but before a service is started or given a network."""

    try:
        checked = markets.Limits(**vars(limits))
    except ValidationError as error:
        fault = error.errors()[0]
        raise CommandError(f"{as_flag(str(fault['loc'][0]), fault['input'])}: {fault['msg']}") from None
    if limits.v_min_pu >= limits.v_max_pu:
        raise CommandError("--v-min-pu must be below --v-max-pu")
    return checked
