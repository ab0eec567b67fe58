"""An energy community's rules for sharing what its members export, exact to the milliwatt-hour.

A rule takes the pool and the members' claims, and returns what each gets. Each works in exact fractions and
rounds once, so nobody gets more than it needs. Ties in the rounding go to the member that is listed first.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from app.market.amounts import MILLION, cost_micros, divide_rounded

SharingRule = Literal["fixed", "pro_rata", "rounds", "fixed_then_pro_rata", "priority"]
WHOLE_SHARE = 100 * MILLION


class Claim(NamedTuple):
    need_milliwh: int
    share: int = 0  # millionths of a percent
    priority: int = 0


def surplus_or_need(metered_milliwh: int, traded_milliwh: int) -> int:
    """What a member needs (positive) or offers (negative): its residual, as far as its meter bears it out."""
    residual = metered_milliwh - traded_milliwh
    if metered_milliwh > 0:
        return max(0, min(residual, metered_milliwh))
    return min(0, max(residual, metered_milliwh))


def largest_remainder(numerators: Sequence[int], denominator: int) -> list[int]:
    """Round each fraction up or down so that together they make their rounded sum."""
    parts = [numerator // denominator for numerator in numerators]
    if left := divide_rounded(sum(numerators), denominator) - sum(parts):
        order = [-(numerator % denominator) for numerator in numerators]
        for index in sorted(range(len(parts)), key=order.__getitem__)[:left]:
            parts[index] += 1
    return parts


def in_proportion(total: int, weights: Sequence[int]) -> list[int]:
    return largest_remainder([total * weight for weight in weights], sum(weights) or 1)


def fixed(pool: int, claims: Sequence[Claim]) -> list[int]:
    return largest_remainder(_fixed_numerators(pool, claims), WHOLE_SHARE)


def _fixed_numerators(pool: int, claims: Sequence[Claim]) -> list[int]:
    return [min(claim.need_milliwh * WHOLE_SHARE, claim.share * pool) for claim in claims]


def pro_rata(pool: int, claims: Sequence[Claim]) -> list[int]:
    needs = [claim.need_milliwh for claim in claims]
    return needs if sum(needs) <= pool else in_proportion(pool, needs)


def rounds(pool: int, claims: Sequence[Claim]) -> list[int]:
    """The rounds end with each member at min(need, level × share), for the level that empties the pool."""
    shares = sum(claim.share for claim in claims)
    # Two unequal values of need ÷ share differ by at least 1 ÷ WHOLE_SHARE², so this key orders them exactly.
    by_level = sorted(
        (claim for claim in claims if claim.share), key=lambda c: c.need_milliwh * WHOLE_SHARE**2 // c.share
    )
    for need, share, _ in by_level:
        if need * shares > pool * share:
            return largest_remainder([min(c.need_milliwh * shares, c.share * pool) for c in claims], shares)
        pool, shares = pool - need, shares - share
    return [claim.need_milliwh if claim.share else 0 for claim in claims]


def fixed_then_pro_rata(pool: int, claims: Sequence[Claim]) -> list[int]:
    first = _fixed_numerators(pool, claims)
    unmet = [claim.need_milliwh * WHOLE_SHARE - got for claim, got in zip(claims, first, strict=True)]
    left, wanted = pool * WHOLE_SHARE - sum(first), sum(unmet)
    if wanted <= left:
        return [claim.need_milliwh for claim in claims]
    numerators = [got * wanted + rest * left for got, rest in zip(first, unmet, strict=True)]
    return largest_remainder(numerators, WHOLE_SHARE * wanted)


def priority(pool: int, claims: Sequence[Claim]) -> list[int]:
    ranks: dict[int, list[int]] = {}
    for index, claim in enumerate(claims):
        ranks.setdefault(claim.priority, []).append(index)
    received = [0] * len(claims)
    for _, equals in sorted(ranks.items()):
        for index, got in zip(equals, pro_rata(pool, [claims[index] for index in equals]), strict=True):
            received[index] = got
            pool -= got
    return received


RULES: dict[SharingRule, Callable[[int, Sequence[Claim]], list[int]]] = {
    "fixed": fixed,
    "pro_rata": pro_rata,
    "rounds": rounds,
    "fixed_then_pro_rata": fixed_then_pro_rata,
    "priority": priority,
}
# The figure of each member that a rule cannot do without.
FIGURE_NEEDED: dict[SharingRule, Literal["share_percent", "priority"]] = {
    "fixed": "share_percent",
    "rounds": "share_percent",
    "fixed_then_pro_rata": "share_percent",
    "priority": "priority",
}


def share(rule: SharingRule, claims: Sequence[Claim]) -> list[int]:
    """What each member receives (positive) or delivers (negative). A negative need is an offer."""
    takers = [index for index, claim in enumerate(claims) if claim.need_milliwh > 0]
    givers = [index for index, claim in enumerate(claims) if claim.need_milliwh < 0]
    energies = [0] * len(claims)
    if takers and givers:
        offers = [-claims[index].need_milliwh for index in givers]
        received = RULES[rule](sum(offers), [claims[index] for index in takers])
        for index, energy in zip(takers, received, strict=True):
            energies[index] = energy
        for index, energy in zip(givers, in_proportion(sum(received), offers), strict=True):
            energies[index] = -energy
    return energies


def payments(energies: Sequence[int], price_micros: int) -> list[int]:
    """What each member receives for `share`'s energies. The producers divide just what the consumers pay."""
    paid = [cost_micros(energy, price_micros) if energy > 0 else 0 for energy in energies]
    earned = in_proportion(sum(paid), [-energy if energy < 0 else 0 for energy in energies])
    return [income - cost for income, cost in zip(earned, paid, strict=True)]
