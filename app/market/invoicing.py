"""An invoice's sums. Money is received positive."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import ROUND_FLOOR, Decimal
from typing import NamedTuple

from app.market.amounts import rounded
from app.market.book import Side


class Charge(NamedTuple):
    side: Side
    amount: Decimal
    vat_percent: Decimal


class Tax(NamedTuple):
    side: Side
    vat_percent: Decimal
    base: Decimal
    vat: Decimal


def rounded_lines(amounts: Sequence[Decimal], places: int) -> list[Decimal]:
    """Round by largest remainder, so that the lines add up to their exact sum, rounded once."""
    unit = Decimal(1).scaleb(-places)
    lines = [amount.quantize(unit, ROUND_FLOOR) for amount in amounts]
    spare_units = int((rounded(sum(amounts, Decimal(0)), places) - sum(lines)) / unit)
    for index in sorted(range(len(lines)), key=lambda i: lines[i] - amounts[i])[:spare_units]:
        lines[index] += unit
    return [line + 0 for line in lines]  # adding zero turns -0 into 0


def line_vats(lines: Sequence[Charge], places: int) -> list[Decimal]:
    """Each line's part of `taxes`, so that accounts which book the lines arrive at the invoice's VAT."""
    exact: defaultdict[tuple[Side, Decimal], list[Decimal]] = defaultdict(list)
    for line in lines:
        exact[line.side, line.vat_percent].append(line.amount * line.vat_percent / 100)
    parts = {supply: iter(rounded_lines(amounts, places)) for supply, amounts in exact.items()}
    return [next(parts[line.side, line.vat_percent]) for line in lines]


def taxes(lines: Sequence[Charge], places: int) -> list[Tax]:
    """VAT is rounded once for each rate. Purchases and sales are separate supplies, and are not netted."""
    bases: defaultdict[tuple[Side, Decimal], Decimal] = defaultdict(Decimal)
    for line in lines:
        bases[line.side, line.vat_percent] += line.amount
    return [
        Tax(side, percent, base, rounded(base * percent / 100, places))
        for (side, percent), base in sorted(bases.items())
    ]
