"""Who delivered how much to whom in a block, as far as the meters bear it out. Energy is in mWh."""

from collections import Counter
from collections.abc import Iterator, Mapping

from app.market.sharing import in_proportion

# The producer and the consumer.
Pair = tuple[str, str]


def cut_to_meters(traded: Mapping[Pair, int], metered: Mapping[str, int]) -> Iterator[tuple[Pair, int]]:
    """Scale each pair's trades by the smaller of its parties' factors, min(1, metered ÷ traded).

    `metered` is net import. A party with no reading, or whose meter ran the other way, has the factor 0.
    Rounding is down, so that no party's allocations exceed its meter.
    """
    sold, bought = Counter[str](), Counter[str]()
    for (seller, buyer), energy in traded.items():
        sold[seller] += energy
        bought[buyer] += energy
    for (seller, buyer), energy in traded.items():
        exported, imported = -metered.get(seller, 0), metered.get(buyer, 0)
        cut = energy and min(energy, energy * exported // sold[seller], energy * imported // bought[buyer])
        if cut > 0:
            yield (seller, buyer), cut


def pair_up(shared: Mapping[str, int]) -> Iterator[tuple[Pair, int]]:
    """Split what each producer gave (negative) among the consumers, in proportion to what they took.

    Each producer's energy is divided by what the consumers still lack, so both sides add up exactly.
    """
    lacking = {member: energy for member, energy in shared.items() if energy > 0}
    for producer, given in shared.items():
        if given < 0:
            for consumer, energy in zip(lacking, in_proportion(-given, list(lacking.values())), strict=True):
                if energy:
                    lacking[consumer] -= energy
                    yield (producer, consumer), energy
