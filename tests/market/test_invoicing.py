from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from app.market.amounts import rounded
from app.market.invoicing import Charge, rounded_lines, taxes


@given(st.lists(st.decimals(-50, 50, places=6), max_size=12), st.sampled_from([0, 2, 3]))
def test_lines_add_up_to_their_sum_rounded_once(amounts, places):
    lines = rounded_lines(amounts, places)
    assert sum(lines) == rounded(sum(amounts, Decimal(0)), places)
    for line, amount in zip(lines, amounts, strict=True):
        assert abs(line - amount) < Decimal(1).scaleb(-places) and line == rounded(line, places)


def test_vat_is_rounded_once_a_rate_and_sales_are_not_netted_with_purchases():
    lines = [Charge("buy", Decimal("-0.02"), Decimal(20))] * 3 + [
        Charge("sell", Decimal("0.10"), Decimal(20))
    ]
    assert [(tax.side, str(tax.base), str(tax.vat)) for tax in taxes(lines, 2)] == [
        ("buy", "-0.06", "-0.01"),
        ("sell", "0.10", "0.02"),
    ]
