"""Exact arithmetic on energy and money.

Inside the core, energy is a whole number of milliwatt-hours (`_milliwh`), and prices and money are whole
millionths of the currency (`_micros`). Both are the API's six decimals with the point moved.
"""

from decimal import ROUND_HALF_UP, Decimal

MILLION = 1_000_000


def divide_rounded(numerator: int, denominator: int) -> int:
    """Divide by a positive number, halves away from zero, as commerce and PostgreSQL's `round` do."""
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return magnitude if numerator >= 0 else -magnitude


def cost_micros(energy_milliwh: int, price_micros: int) -> int:
    return divide_rounded(energy_milliwh * price_micros, MILLION)


def rounded(value: Decimal, places: int = 6) -> Decimal:
    # Adding zero turns -0 into 0.
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP) + 0


def to_millionths(value: Decimal) -> int:
    return int(rounded(value).scaleb(6))


def from_millionths(value: int) -> Decimal:
    return Decimal(value).scaleb(-6)


def millionths_text(value: int) -> str:
    """`from_millionths` as text, several times faster."""
    whole, fraction = divmod(abs(value), MILLION)
    return f"{'-' if value < 0 else ''}{whole}.{fraction:06d}"
