from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.market.allocation import cut_to_meters, pair_up
from app.market.sharing import RULES, WHOLE_SHARE, Claim, payments, share, surplus_or_need

KWH = PERCENT = 10**6


@st.composite
def communities(draw):
    energies = st.integers(-9, 9) | st.integers(-20 * KWH, 20 * KWH) | st.integers(-(10**12), 10**12)
    rows = draw(st.lists(st.tuples(energies, st.integers(0, 50), st.integers(1, 3)), min_size=2, max_size=8))
    whole = sum(weight for _, weight, _ in rows) + draw(st.integers(0, 20)) or 1
    return [Claim(need, weight * WHOLE_SHARE // whole, rank) for need, weight, rank in rows]


def by_the_book(rule, pool, claims):
    """Each rule as the manual words it, in fractions."""
    lacking = [Fraction(claim.need_milliwh) for claim in claims]

    def hand_out(weights):
        nonlocal pool
        gifts = [min(need, pool * weight) for need, weight in zip(lacking, weights, strict=True)]
        lacking[:] = [need - gift for need, gift in zip(lacking, gifts, strict=True)]
        pool -= sum(gifts)

    def rescaled(weights):
        return [Fraction(weight) / (sum(weights) or 1) for weight in weights]

    if rule in ("fixed", "rounds", "fixed_then_pro_rata"):
        hand_out([Fraction(claim.share, WHOLE_SHARE) for claim in claims])
    if rule in ("pro_rata", "fixed_then_pro_rata"):
        hand_out(rescaled(lacking))
    for _ in claims if rule == "rounds" else ():
        hand_out(rescaled([claim.share * bool(need) for claim, need in zip(claims, lacking, strict=True)]))
    for rank in (1, 2, 3) if rule == "priority" else ():
        hand_out(rescaled([claim.need_milliwh * (claim.priority == rank) for claim in claims]))
    return [claim.need_milliwh - need for claim, need in zip(claims, lacking, strict=True)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("fixed", [1, 3, 2]),
        ("pro_rata", [0.833333, 5, 4.166667]),
        ("rounds", [1, 5.4, 3.6]),
        ("fixed_then_pro_rata", [1, 5, 4]),
        ("priority", [1, 6, 3]),
    ],
)
def test_ten_kilowatt_hours_among_three_homes(rule, expected):
    claims = [Claim(KWH, 50 * PERCENT, 1), Claim(6 * KWH, 30 * PERCENT, 2), Claim(5 * KWH, 20 * PERCENT, 3)]
    assert [energy / KWH for energy in RULES[rule](10 * KWH, claims)] == expected


@settings(max_examples=200)
@given(communities(), st.integers(-KWH, KWH))
def test_every_rule_balances_keeps_within_needs_and_is_exact_to_the_milliwatt_hour(claims, price):
    takers = [claim for claim in claims if claim.need_milliwh > 0]
    pool = -sum(claim.need_milliwh for claim in claims if claim.need_milliwh < 0)
    for rule in RULES:
        energies = share(rule, claims)
        assert sum(energies) == sum(payments(energies, price)) == 0
        exact, total = iter(by_the_book(rule, pool, takers)), sum(max(energy, 0) for energy in energies)
        for (need, _, _), energy in zip(claims, energies, strict=True):
            assert min(need, 0) <= energy <= max(need, 0)
            assert abs(energy - (next(exact) if need > 0 else Fraction(need * total, pool or 1))) < 1
        by_member = Counter()
        for (producer, consumer), energy in pair_up(dict(enumerate(energies))):
            assert energy > 0
            by_member.update({producer: -energy, consumer: energy})
        assert [by_member[member] for member in range(len(claims))] == energies


@pytest.mark.parametrize(
    ("metered", "traded", "expected"),
    [(5, 2, 3), (5, -2, 5), (1, 2, 0), (-5, -2, -3), (-5, 2, -5), (-1, -2, 0), (0, 2, 0), (0, -2, 0)],
)
def test_only_energy_that_passed_the_meter_is_shared(metered, traded, expected):
    assert surplus_or_need(metered, traded) == expected


def test_trades_are_cut_to_the_smaller_factor():
    traded = {("roof", "a"): 60, ("roof", "b"): 40, ("roof", "unread"): 100, ("importer", "c"): 10}
    metered = {"roof": -100, "a": 600, "b": 10, "importer": 5, "c": 10}
    assert dict(cut_to_meters(traded, metered)) == {("roof", "a"): 30, ("roof", "b"): 10}
