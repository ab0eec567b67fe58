"""`gridclear simulate`: what a market would do to a network."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal
from zoneinfo import ZoneInfo

import typer

from app.commands.errors import CommandError
from app.market.rules import Limits, Matching, NetworkCheck, Pricing
from app.study.errors import StudyError
from app.tables import DecimalMark, Delimiter, ReadOptions, as_flag

if TYPE_CHECKING:
    from app.schemas import markets
    from app.study.client.api import Api
    from app.study.homes import Siting
    from app.study.profile_files import Profile
    from app.study.scenario import Scenario
    from app.study.simulation import Progress

_KEY_VARIABLE = "GRIDCLEAR_OPERATOR_KEY"
_PROFILES, _HOMES, _RULES, _SERVICE = (
    "Profiles",
    "Homes and their orders",
    "The market's rules",
    "The service",
)


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def simulate(
    network: Annotated[
        str,
        typer.Option(metavar="NAME|FILE", help="A built-in network, such as cigre_lv, or pandapower JSON."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for report.html and the CSV files.")],
    load: Annotated[Path | None, _option(_PROFILES, "CSV of a home's load. By default, the paper's.")] = None,
    load_profile: Annotated[str | None, _option(_PROFILES, "Its column. By default, the first.")] = None,
    solar: Annotated[Path | None, _option(_PROFILES, "CSV of a panel's output. Likewise.")] = None,
    solar_profile: Annotated[str | None, _option(_PROFILES, "Its column. By default, the first.")] = None,
    decimal: Annotated[DecimalMark | None, _option(_PROFILES, "Decimal mark, if it is unclear.")] = None,
    encoding: Annotated[str | None, _option(_PROFILES, "Encoding, if not Unicode or Windows-1252.")] = None,
    delimiter: Annotated[Delimiter | None, _option(_PROFILES, "By default, the header's.")] = None,
    homes: Annotated[
        str | None, _option(_HOMES, "The homes' buses. By default, those with a load.", metavar="BUS,...")
    ] = None,
    solar_share: Annotated[
        float | None, _option(_HOMES, "Share of the homes that have a panel. By default, 0.5.")
    ] = None,
    solar_homes: Annotated[
        str | None, _option(_HOMES, "The panels' buses, instead of a share.", metavar="BUS,...")
    ] = None,
    solar_size: Annotated[
        float, _option(_HOMES, "Multiplies the solar profile. The paper's is of 3 kWp.")
    ] = 1,
    self_consumption: Annotated[
        bool, _option(_HOMES, "A solar home has a load too, and offers its surplus.", "--self-consumption")
    ] = False,
    flexible: Annotated[
        bool, _option(_HOMES, "Demand that is not cleared drops away.", "--flexible")
    ] = False,
    scale: Annotated[
        str,
        _option(_HOMES, "Multiplies the orders. A list shows what the network can host.", metavar="X,..."),
    ] = "1",
    seed: Annotated[int, _option(_HOMES, "Seeds where the panels go, and whose order comes first.")] = 0,
    matching: Annotated[Matching, _option(_RULES, "How orders are paired.")] = "merit_order",
    pricing: Annotated[Pricing, _option(_RULES, "What a pair pays.")] = "midpoint",
    network_check: Annotated[
        NetworkCheck, _option(_RULES, "dc cannot see voltage.", "--network-check", "--check")
    ] = "ac",
    v_min_pu: Annotated[float, _option(_RULES, "Lowest voltage.")] = Limits.v_min_pu,
    v_max_pu: Annotated[float, _option(_RULES, "Highest voltage.")] = Limits.v_max_pu,
    max_loading_percent: Annotated[
        float, _option(_RULES, "Of lines and transformers.")
    ] = Limits.max_loading_percent,
    max_angle_deg: Annotated[float, _option(_RULES, "Across a branch.")] = Limits.max_angle_deg,
    max_exchange_kw: Annotated[float | None, _option(_RULES, "At each external grid.")] = None,
    url: Annotated[str | None, _option(_SERVICE, "A running service, instead of a throwaway one.")] = None,
    key: Annotated[str | None, _option(_SERVICE, f"Its operator's key. By default, {_KEY_VARIABLE}.")] = None,
) -> None:
    """Play a day of trading on a network, and report what it clears and what limits it."""
    from app.study.scenario import Scenario

    options = ReadOptions(ZoneInfo("UTC"), decimal, encoding=encoding, delimiter=delimiter, spell=as_flag)
    limits = Limits(v_min_pu, v_max_pu, max_loading_percent, max_angle_deg, max_exchange_kw)
    if not 0 < solar_size < math.inf:
        raise CommandError(f"--solar-size must be above 0, not {solar_size:g}")
    if pricing == "uniform" and matching != "merit_order":
        raise CommandError("--pricing uniform needs --matching merit_order")
    try:
        scenario = Scenario(
            load=_profile("load", load, load_profile, options),
            solar=_profile("solar", solar, solar_profile, options),
            siting=_siting(homes, solar_share, solar_homes),
            solar_size=solar_size,
            self_consumption=self_consumption,
            flexible=flexible,
            scales=_scales(scale),
            seed=seed,
            matching=matching,
            pricing=pricing,
            network_check=network_check,
            limits=_checked(limits),
        )
        _run(network, scenario, out, url, _key(url, key))
    except StudyError as error:
        raise CommandError(str(error)) from None


def _run(network: str, scenario: "Scenario", out: Path, url: str | None, key: str) -> None:
    from app.commands.study_output import READING, print_study, showing_progress
    from app.study import simulation
    from app.study.client.networks import add_network, find_network
    from app.study.output import require_writable, write_results

    source = find_network(network)
    require_writable(out)
    with showing_progress() as progress:
        with _service(url, key, progress) as api:
            progress(READING, 0)
            added = add_network(api, source)
            study = simulation.simulate(api, added, scenario, f"Study of {source.name}", progress)
        progress("Drawing the report", 0)
        written = write_results(out, study)
    print_study(study)
    typer.echo(f"\nWrote {', '.join(written)} in {typer.format_filename(out)}.")
    if url:
        typer.echo(f"The service keeps the study as market {study.market_id}.")


@contextmanager
def _service(url: str | None, key: str, progress: "Progress") -> Iterator["Api"]:
    from app.commands.study_output import STARTING
    from app.study.client.api import connect
    from app.study.client.throwaway import free_port, throwaway_service

    if url is None:
        progress(STARTING, 0)
        with throwaway_service(free_port()) as service:
            yield service.api
    else:
        with connect(url, key) as api:
            api.require_operator()
            yield api


def _key(url: str | None, given: str | None) -> str:
    if url is None and given:
        raise CommandError("--key is for the service at --url: give both, or neither")
    key = (given or os.environ.get(_KEY_VARIABLE, "")).strip()
    if url is not None and not key:
        raise CommandError(f"--url needs the operator's key: give --key, or set {_KEY_VARIABLE}")
    return key


def _profile(
    kind: Literal["load", "solar"], path: Path | None, name: str | None, options: ReadOptions
) -> "Profile":
    from app.study import paper
    from app.study.profile_files import read_profile

    return read_profile(path, name, options) if path else paper.profile(kind, name)


def _siting(homes: str | None, solar_share: float | None, solar_homes: str | None) -> "Siting":
    from app.study.homes import Siting

    if solar_share is not None and solar_homes is not None:
        raise CommandError("give either --solar-share or --solar-homes")
    share = Siting.solar_share if solar_share is None else solar_share
    if not 0 <= share <= 1:
        raise CommandError(f"--solar-share must be from 0 to 1, not {share:g}")
    return Siting(share, _buses("--homes", homes), _buses("--solar-homes", solar_homes))


def _buses(option: str, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(bus) for bus in text.split(",")]
    except ValueError:
        raise CommandError(f"{option} takes bus numbers, such as 12,17,19, not {text!r}") from None


def _scales(text: str) -> list[float]:
    try:
        scales = {float(scale) for scale in text.split(",")}
    except ValueError:
        scales = set()
    if not scales or not all(0 < scale < math.inf for scale in scales):
        raise CommandError(f"--scale takes numbers above 0, such as 2.5 or 1,10,50,100, not {text!r}")
    return sorted(scales)


def _checked(limits: Limits) -> "markets.Limits":
    """By the API's own schema, but before a service is started or given a network."""
    from pydantic import ValidationError

    from app.schemas import markets

    try:
        checked = markets.Limits(**vars(limits))
    except ValidationError as error:
        fault = error.errors()[0]
        raise CommandError(f"{as_flag(str(fault['loc'][0]), fault['input'])}: {fault['msg']}") from None
    if limits.v_min_pu >= limits.v_max_pu:
        raise CommandError("--v-min-pu must be below --v-max-pu")
    return checked
