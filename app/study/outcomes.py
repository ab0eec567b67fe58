"""A day's cleared blocks as figures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from app.schemas.blocks import Block

# Less than the tables show.
NEGLIGIBLE_KWH = 0.0005
_EXTREMES = {"v_min_pu", "v_max_pu", "max_loading_percent", "max_unbalance_percent"}


@dataclass(frozen=True)
class Hour:
    """A cleared block's figures. The network's are None where its AC power flow has no solution."""

    hour: int
    trade_count: int
    proposed_kwh: float
    cleared_kwh: float
    load_kwh: float
    import_kwh: float
    secure: bool
    v_min_pu: float | None
    v_max_pu: float | None
    max_loading_percent: float | None
    max_unbalance_percent: float | None

    @classmethod
    def of(cls, block: Block, *, at_worst: bool = False) -> "Hour":
        grid = block.grid
        assert grid, "a cleared block has its power flow"
        return cls(
            block.block_start.hour,
            block.trade_count or 0,
            round((block.cleared_kwh or 0.0) + (block.cut_kwh or 0.0), 6),
            block.cleared_kwh or 0.0,
            block.load_kwh or 0.0,
            block.import_kwh or 0.0,
            grid.secure,
            **((at_worst and grid.worst_case) or grid).model_dump(include=_EXTREMES),
        )

    @classmethod
    def total(cls, hours: "Sequence[Hour]") -> "Hour":
        """Sums and extremes, under the first one's hour."""
        return cls(
            hours[0].hour,
            sum(each.trade_count for each in hours),
            sum(each.proposed_kwh for each in hours),
            sum(each.cleared_kwh for each in hours),
            sum(each.load_kwh for each in hours),
            sum(each.import_kwh for each in hours),
            all(each.secure for each in hours),
            min(_known(each.v_min_pu for each in hours), default=None),
            max(_known(each.v_max_pu for each in hours), default=None),
            max(_known(each.max_loading_percent for each in hours), default=None),
            max(_known(each.max_unbalance_percent for each in hours), default=None),
        )

    @property
    def cut_kwh(self) -> float:
        cut_kwh = self.proposed_kwh - self.cleared_kwh
        return cut_kwh if cut_kwh > NEGLIGIBLE_KWH else 0.0

    @property
    def own_solar_kwh(self) -> float:
        return max(0.0, round(self.load_kwh - self.cleared_kwh - self.import_kwh, 5))

    @property
    def p2p_share_percent(self) -> float | None:
        return 100 * self.cleared_kwh / self.load_kwh if self.load_kwh else None


def _known(figures: Iterable[float | None]) -> list[float]:
    return [figure for figure in figures if figure is not None]


@dataclass(frozen=True)
class Outcome:
    """A day under one network check."""

    hours: list[Hour]
    # The extremes over every outcome of delivery. With full delivery they are those of `hours`.
    hours_at_worst: list[Hour]

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Outcome":
        return cls([Hour.of(block) for block in blocks], [Hour.of(block, at_worst=True) for block in blocks])

    @property
    def worst(self) -> Hour:
        return Hour.total(self.hours_at_worst)

    @property
    def total(self) -> Hour:
        return Hour.total(self.hours)

    @property
    def insecure_hours(self) -> int:
        return sum(not hour.secure for hour in self.hours)

    @property
    def unsolved_hours(self) -> int:
        return sum(hour.v_min_pu is None for hour in self.hours_at_worst)
