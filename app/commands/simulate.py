"""`gridclear simulate`: what a market would do to a network."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import typer

from app.commands.errors import CommandError
from app.market.rules import Limits, Matching, NetworkCheck, Pricing
from app.study.errors import StudyError
from app.tables import DecimalMark, Delimiter, ReadOptions, as_flag

if TYPE_CHECKING:
    from app.study.client.api import Api
    from app.study.playing import Progress
    from app.study.scenario import Scenario

_KEY_VARIABLE = "GRIDCLEAR_OPERATOR_KEY"
_PROFILES, _HOMES, _DEVICES = "Profiles", "Homes and their orders", "Batteries and cars"
_SAFETY, _RULES, _SERVICE = "Single phases and short delivery", "The market's rules", "The service"


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def simulate(
    context: typer.Context,
    network: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE",
            help="A built-in network, such as cigre_lv, or a file: pandapower JSON, "
            "a workbook (.xlsx) or a zip of CSV tables.",
        ),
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
    seed: Annotated[int, _option(_HOMES, "Seeds which home has what, and whose order comes first.")] = 0,
    battery_share: Annotated[
        float | None, _option(_DEVICES, "Share of the homes that have a battery, solar homes first.")
    ] = None,
    battery_homes: Annotated[
        str | None, _option(_DEVICES, "Their buses, instead.", metavar="BUS,...")
    ] = None,
    battery_kwh: Annotated[float | None, _option(_DEVICES, "A battery's capacity. By default, 10.")] = None,
    battery_kw: Annotated[float | None, _option(_DEVICES, "Its power. By default, 5.")] = None,
    car_share: Annotated[float | None, _option(_DEVICES, "Share of the homes that have a car.")] = None,
    car_homes: Annotated[str | None, _option(_DEVICES, "Their buses, instead.", metavar="BUS,...")] = None,
    car_kwh: Annotated[float | None, _option(_DEVICES, "What a car needs. By default, 10.")] = None,
    car_kw: Annotated[float | None, _option(_DEVICES, "Its charger's power. By default, 7.4.")] = None,
    car_hours: Annotated[
        str | None, _option(_DEVICES, "When it is plugged in. By default, 9-17.", metavar="FROM-TO")
    ] = None,
    single_phase_share: Annotated[
        float | None, _option(_SAFETY, "Share of the homes that are on one phase.")
    ] = None,
    single_phase_homes: Annotated[
        str | None, _option(_SAFETY, "Their buses, instead.", metavar="BUS,...")
    ] = None,
    phases: Annotated[
        str | None, _option(_SAFETY, "Dealt to those homes in turn. By default, a,b,c.", metavar="PHASE,...")
    ] = None,
    min_delivery_percent: Annotated[
        float, _option(_SAFETY, "The limits must hold if anyone delivers or takes as little as this.")
    ] = 100,
    matching: Annotated[
        Matching, _option(_RULES, "How orders are paired. Batteries and cars make it grid_aware.")
    ] = "merit_order",
    pricing: Annotated[Pricing, _option(_RULES, "What a pair pays.")] = "midpoint",
    network_check: Annotated[
        NetworkCheck,
        _option(
            _RULES,
            "dc cannot see voltage. Single-phase homes make the default three_phase.",
            "--network-check",
            "--check",
        ),
    ] = "ac",
    v_min_pu: Annotated[float, _option(_RULES, "Lowest voltage.")] = Limits.v_min_pu,
    v_max_pu: Annotated[float, _option(_RULES, "Highest voltage.")] = Limits.v_max_pu,
    max_loading_percent: Annotated[
        float, _option(_RULES, "Of lines and transformers.")
    ] = Limits.max_loading_percent,
    max_angle_deg: Annotated[float, _option(_RULES, "Across a branch.")] = Limits.max_angle_deg,
    max_exchange_kw: Annotated[float | None, _option(_RULES, "At each external grid.")] = None,
    max_unbalance_percent: Annotated[
        float, _option(_RULES, "Of a bus's voltage, under three_phase.")
    ] = Limits.max_unbalance_percent,
    url: Annotated[str | None, _option(_SERVICE, "A running service, instead of a throwaway one.")] = None,
    key: Annotated[str | None, _option(_SERVICE, f"Its operator's key. By default, {_KEY_VARIABLE}.")] = None,
) -> None:
    """Play a day of trading on a network, and report what it clears and what limits it."""
    from app.commands import simulate_flags as flags
    from app.study.devices import Battery, Car
    from app.study.scenario import Scenario

    options = ReadOptions(ZoneInfo("UTC"), decimal, encoding=encoding, delimiter=delimiter, spell=as_flag)
    limits = Limits(
        v_min_pu, v_max_pu, max_loading_percent, max_angle_deg, max_exchange_kw, max_unbalance_percent
    )
    if not 0 < solar_size < math.inf:
        raise CommandError(f"--solar-size must be above 0, not {solar_size:g}")
    siting = replace(
        flags.siting(homes, solar_share, solar_homes),
        batteries=flags.owners(
            "battery", battery_share, battery_homes, battery_kwh=battery_kwh, battery_kw=battery_kw
        ),
        cars=flags.owners("car", car_share, car_homes, car_kwh=car_kwh, car_kw=car_kw, car_hours=car_hours),
        single_phase=flags.owners("single-phase", single_phase_share, single_phase_homes, phases=phases),
        phases=flags.phases(phases),
    )
    if siting.batteries or siting.cars:
        if pricing == "uniform" or (matching != "grid_aware" and _is_given(context, "matching")):
            clash = "--pricing uniform" if pricing == "uniform" else f"--matching {matching}"
            raise CommandError(f"batteries and cars need grid_aware matching: leave out {clash}")
        matching = "grid_aware"
    if siting.single_phase and not _is_given(context, "network_check"):
        network_check = "three_phase"
    scales = flags.scales(scale)
    battery_scales, car_scales = scales if siting.batteries else [], scales if siting.cars else []
    if pricing == "uniform" and matching != "merit_order":
        raise CommandError("--pricing uniform needs --matching merit_order")
    try:
        scenario = Scenario(
            load=flags.profile("load", load, load_profile, options),
            solar=flags.profile("solar", solar, solar_profile, options),
            siting=siting,
            solar_size=solar_size,
            self_consumption=self_consumption,
            flexible=flexible,
            scales=scales,
            seed=seed,
            matching=matching,
            pricing=pricing,
            network_check=network_check,
            limits=flags.checked(limits),
            min_delivery_percent=flags.delivery(min_delivery_percent),
            battery=Battery(
                flags.size("--battery-kwh", battery_kwh, Battery.kwh, battery_scales),
                flags.size("--battery-kw", battery_kw, Battery.kw, battery_scales),
            ),
            car=Car(
                flags.size("--car-kwh", car_kwh, Car.kwh, car_scales),
                flags.size("--car-kw", car_kw, Car.kw, car_scales),
                flags.car_hours(car_hours),
            ),
        )
        _run(network, scenario, out, url, _key(url, key))
    except StudyError as error:
        raise CommandError(str(error)) from None


def _is_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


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
