from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from app.market.amounts import cost_micros, from_millionths, millionths_text, rounded, to_millionths

millionths = st.integers(-(10**12), 10**12)


def test_halves_round_away_from_zero():
    assert [cost_micros(500_000, price) for price in (1, -1, 3, 0)] == [1, -1, 2, 0]
    assert [str(rounded(Decimal(text), 2)) for text in ("0.125", "-0.125", "-0.004")] == [
        "0.13",
        "-0.13",
        "0.00",
    ]


@given(millionths, millionths)
def test_integer_costs_equal_decimal_ones(energy, price):
    assert cost_micros(energy, price) == to_millionths(from_millionths(energy) * from_millionths(price))


@given(millionths)
def test_text_is_exact(value):
    assert millionths_text(value) == f"{from_millionths(value):f}"
