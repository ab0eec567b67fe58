"""Orders, clearings, readings, corrections and changes of tariff in any order, against plain arithmetic."""

from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from tests.support.client import HOUSEHOLDS, NOON, later

names = st.sampled_from(list(HOUSEHOLDS))
starts = st.sampled_from([later(NOON, hours=hour) for hour in range(3)])
prices = st.decimals("-0.5", "0.5", places=6)
energies = st.decimals(0, 150, places=6)
tariffs = st.fixed_dictionaries(
    {
        "network_fee_per_kwh": st.decimals(0, "0.1", places=6),
        "retail_price_per_kwh": prices | prices | st.none(),
        "feed_in_price_per_kwh": prices | prices | st.none(),
    }
)


def cost(kwh, price):
    return (kwh * price).quantize(Decimal("0.000001"), ROUND_HALF_UP)


def from_retailer(net_kwh, tariff):
    price = tariff["retail_price_per_kwh" if net_kwh > 0 else "feed_in_price_per_kwh"]
    return -cost(net_kwh, price or 0)


class Settlement(RuleBasedStateMachine):
    def __init__(self, operator, seen):
        super().__init__()
        self.market, self.seen = operator.open_market(), seen
        self.cleared_under, self.readings, self.ledger = {}, {}, []

    @initialize(tariff=tariffs)
    def start(self, tariff):
        self.change_tariffs(tariff)

    @rule(tariff=tariffs)
    def change_tariffs(self, tariff):
        self.tariff = tariff
        self.market.call("PATCH", body={name: None if v is None else str(v) for name, v in tariff.items()})

    @rule(
        parties=st.permutations(list(HOUSEHOLDS)),
        start=starts,
        kwh=energies.filter(bool),
        limits=st.tuples(prices, prices),
    )
    def place_orders(self, parties, start, kwh, limits):
        for name, side, price in zip(parties, ("sell", "buy"), sorted(limits), strict=False):
            body = self.market.order_body(name, side, str(kwh), str(price), start)
            status = self.market.request("POST", "/orders", json=body).status_code
            assert status == 409 if start in self.cleared_under else status in (201, 409)

    @rule(start=starts)
    def clear(self, start):
        self.market.clear(start)
        self.cleared_under.setdefault(start, self.tariff)

    @rule(name=names, start=starts, imported=energies, exported=energies, times=st.integers(1, 2))
    def read_meter(self, name, start, imported, exported, times):
        for _ in range(times):
            self.market.read_meter(name, str(imported), str(exported), start)
        self.readings[name, start] = imported - exported

    def teardown(self):
        """Whatever was drawn, end by settling every reading and then correcting it."""
        for name, start in list(self.readings):
            self.clear(start)
            self.read_meter(name, start, Decimal(151), Decimal(0), times=1)
        self.the_ledger_only_grows_and_every_transaction_sums_to_zero()
        self.statements_equal_a_recomputation()

    @invariant()
    def the_ledger_only_grows_and_every_transaction_sums_to_zero(self):
        ledger = sorted(self.market.rows("/ledger"), key=lambda entry: entry["id"])
        assert ledger[: len(self.ledger)] == self.ledger
        self.ledger, sums = ledger, Counter()
        for entry in ledger:
            sums[entry["transaction_id"]] += Decimal(entry["amount"])
            self.seen["reversal" if entry["reverses"] else entry["kind"]] += 1
        assert not any(sums.values())

    @invariant()
    def statements_equal_a_recomputation(self):
        trades = self.market.rows("/trades")
        for name, statement in self.market.statements().items():
            expected = Counter()
            for start, tariff in self.cleared_under.items():
                in_block = [trade for trade in trades if trade["block_start"] == start]
                expected.update(self.recompute(name, start, tariff, in_block))
            waiting = [
                start for owner, start in self.readings if owner == name and start not in self.cleared_under
            ]
            expected["unsettled_readings"] = len(waiting)
            expected["payable"] = Decimal(expected["total"]).quantize(Decimal("0.01"), ROUND_HALF_UP)
            for field in statement.keys() - {"participant_id", "participant", "currency", "rounding"}:
                assert Decimal(str(statement[field] or 0)) == expected[field], field

    def recompute(self, name, start, tariff, trades):
        block = Counter()
        for trade in trades:
            kwh, price = Decimal(str(trade["cleared_kwh"])), Decimal(trade["price_per_kwh"])
            if trade["seller_id"] == self.market.id_of(name):
                block.update(sold_kwh=kwh, energy_amount=cost(kwh, price))
            if trade["buyer_id"] == self.market.id_of(name):
                fee = cost(kwh, tariff["network_fee_per_kwh"])
                block.update(bought_kwh=kwh, energy_amount=-cost(kwh, price), network_fees=-fee)
        traded = Decimal(block["bought_kwh"] - block["sold_kwh"])
        metered = self.readings.get((name, start), traded)
        block["missing_readings"] = int((name, start) not in self.readings)
        block["residual_import_kwh" if metered > traded else "residual_export_kwh"] = abs(metered - traded)
        block["residual_amount"] = from_retailer(metered - traded, tariff)
        block["total"] = block["energy_amount"] + block["network_fees"] + block["residual_amount"]
        if None not in tariff.values():
            block["savings"] = block["total"] - from_retailer(metered, tariff)
        return block


def test_the_books_balance_whatever_the_order_of_events(operator):
    seen = Counter()
    quick = settings(max_examples=15, stateful_step_count=25)
    run_state_machine_as_test(lambda: Settlement(operator, seen), settings=quick)
    assert set(seen) == {"energy", "network_fee", "residual", "reversal"}
