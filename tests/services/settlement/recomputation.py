"""What the statements should say, worked out from the events alone in plain decimal arithmetic."""

from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

from app.market import sharing

RETAIL, FEED_IN, FEE = "retail_price_per_kwh", "feed_in_price_per_kwh", "network_fee_per_kwh"


def cost(kwh, price):
    return (kwh * price).quantize(Decimal("0.000001"), ROUND_HALF_UP)


def from_retailer(net_kwh, prices):
    return -cost(net_kwh, prices[RETAIL if net_kwh > 0 else FEED_IN] or 0)


def millionths(value):
    return int(Decimal(value).scaleb(6))


class Books:
    """Everything goes by participant's name and block."""

    def __init__(self, names):
        self.names = names
        self.cleared_under, self.trades, self.readings = {}, [], {}
        self.tariffs, self.communities, self.active_until, self.accepted = {}, {}, {}, set()

    def is_active(self, name, start):
        return not self.active_until.get(name) or start < self.active_until[name]

    def prices(self, name, start):
        general, own = (self.tariffs.get((owner, start), {}) for owner in (None, name))
        return self.cleared_under[start] | general | own

    def metered(self, name, start):
        reading = self.readings.get((name, start)) if self.is_active(name, start) else None
        return reading and reading["import_kwh"] - reading["export_kwh"]

    def has_gaps(self, start):
        """A cleared block that lacks a reading, or a reading whose block is not cleared."""
        active = [name for name in self.names if self.is_active(name, start)]
        return any(((name, start) in self.readings) != (start in self.cleared_under) for name in active)

    def statement(self, name):
        totals = Counter()
        for start in self.cleared_under:
            totals.update(self._block(name, start))
        waiting = (at for owner, at in self.readings if owner == name and at not in self.cleared_under)
        totals["unsettled_readings"] = sum(self.is_active(name, start) for start in waiting)
        totals["payable"] = Decimal(totals["total"]).quantize(Decimal("0.01"), ROUND_HALF_UP)
        return totals

    def _traded(self, name, start):
        block = Counter()
        for at, seller, buyer, kwh, price in self.trades:
            if (at, seller) == (start, name):
                block.update(sold_kwh=kwh, energy_amount=cost(kwh, price))
            if (at, buyer) == (start, name):
                fee = cost(kwh, self.prices(name, start)[FEE])
                block.update(bought_kwh=kwh, energy_amount=-cost(kwh, price), network_fees=-fee)
        return block, Decimal(block["bought_kwh"] - block["sold_kwh"])

    def _shared(self, name, start):
        """The rules themselves are held to their definitions in tests/market."""
        terms = self.communities.get(start)
        members = [
            one for one in self.names if terms and one in terms["members"] and self.is_active(one, start)
        ]
        present = [one for one in members if self.metered(one, start) is not None]
        if name not in present or (present != members and start not in self.accepted):
            return 0, 0, 0
        claims = []
        for one in present:
            metered = self.metered(one, start)
            residual = metered - self._traded(one, start)[1]
            need = max(0, min(residual, metered)) - max(0, min(-residual, -metered))
            percent, priority = terms["members"][one]
            claims.append(sharing.Claim(millionths(need), millionths(percent), priority))
        energies = sharing.share(terms["rule"], claims)
        amounts = sharing.payments(energies, millionths(terms["price_per_kwh"]))
        kwh, amount = (Decimal(column[present.index(name)]).scaleb(-6) for column in (energies, amounts))
        return kwh, amount, cost(max(kwh, 0), terms[FEE])

    def _block(self, name, start):
        (block, traded), prices = self._traded(name, start), self.prices(name, start)
        if (metered := self.metered(name, start)) is None:
            metered, block["missing_readings"] = traded, int(self.is_active(name, start))
        shared, amount, fee = self._shared(name, start)
        block.update(sharing_amount=amount, network_fees=-fee)
        block["shared_in_kwh" if shared > 0 else "shared_out_kwh"] = abs(shared)
        residual = metered - traded - shared
        block["residual_import_kwh" if residual > 0 else "residual_export_kwh"] = abs(residual)
        block["residual_amount"] = from_retailer(residual, prices)
        block["total"] = block["energy_amount"] + block["network_fees"] + block["residual_amount"] + amount
        if None not in prices.values():
            block["savings"] = block["total"] - from_retailer(metered, prices)
        return block
