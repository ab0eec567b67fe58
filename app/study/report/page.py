"""Filling the report's template."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from app.study import comparisons, devices, paper, phrases, wording
from app.study.report import charts, comparison_charts
from app.study.report.network_map import network_map
from app.study.report.style import picture
from app.study.results import Study
from app.study.scenario import ASK_PER_KWH, BID_PER_KWH

_LIMITS_SHOWN = 8


def report_html(study: Study) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # The largest scale may cut nothing, where its load alone is too much.
    most_cut = max(study.days, key=lambda day: day.outcome.total.cut_kwh)
    limiting = [each.limit.element for each in most_cut.bottlenecks[:_LIMITS_SHOWN] if each.limit.element]
    return templates.get_template("report.html.jinja").render(
        study=study,
        scenario=study.scenario,
        prices={"ask": ASK_PER_KWH, "bid": BID_PER_KWH},
        credit=paper.CREDIT,
        phrases=phrases,
        wording=wording,
        comparisons=comparisons,
        devices=devices,
        charts=charts,
        comparison_charts=comparison_charts,
        picture=picture,
        network_picture=picture(network_map, study, limiting),
        ringed_day=most_cut if limiting else None,
        limits_shown=_LIMITS_SHOWN,
    )
