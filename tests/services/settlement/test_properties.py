"""Orders, clearings, readings, tariffs, leavers, communities and bills in any order, against arithmetic."""

from collections import Counter
from decimal import Decimal

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from app.market.sharing import RULES
from tests.services.settlement.recomputation import FEE, FEED_IN, RETAIL, Books
from tests.support.client import HOUSEHOLDS, NOON, later

STARTS = [later(NOON, hours=hour) for hour in range(3)]
names, starts = st.sampled_from(list(HOUSEHOLDS)), st.sampled_from(STARTS)
prices, fees = st.decimals("-0.5", "0.5", places=6), st.decimals(0, "0.1", places=6)
energies = st.decimals(0, 150, places=6)
market_prices = st.fixed_dictionaries(
    {FEE: fees, RETAIL: prices | prices | st.none(), FEED_IN: prices | prices | st.none()}
)
tariffs = st.fixed_dictionaries({}, optional={FEE: fees, RETAIL: prices, FEED_IN: prices}).filter(bool)
readings = st.dictionaries(st.sampled_from(["import_kwh", "export_kwh"]), energies, min_size=1)
community_terms = st.fixed_dictionaries(
    {
        "rule": st.sampled_from(list(RULES)),
        "price_per_kwh": prices,
        FEE: fees,
        "members": st.dictionaries(names, st.tuples(st.integers(1, 33), st.integers(1, 2)), min_size=2),
    }
)


def as_json(values):
    return {name: str(value) if isinstance(value, Decimal) else value for name, value in values.items()}


class Settlement(RuleBasedStateMachine):
    def __init__(self, operator, seen):
        super().__init__()
        self.market, self.seen = operator.open_market(), seen
        self.names = {
            row["id"]: name for name, row in sorted(self.market.members.items(), key=lambda m: m[1]["id"])
        }
        self.books, self.ledger, self.community = Books(list(self.names.values())), [], None
        self.invoices, self.billed = [], set()

    @initialize(given=market_prices, terms=community_terms | st.none(), kwh=energies.filter(bool))
    def start(self, given, terms, kwh):
        self.change_the_markets_prices(given)
        self.place_orders(["sun", "pump"], NOON, kwh, (Decimal("0.1"), Decimal("0.2")))
        if terms:
            self.found_or_change_the_community(NOON, terms)

    @rule(given=market_prices)
    def change_the_markets_prices(self, given):
        self.prices = given
        self.market.call("PATCH", body=as_json(given))

    @rule(owner=names | st.none(), first=st.integers(0, 2), hours=st.integers(1, 3), given=tariffs)
    def put_tariff(self, owner, first, hours, given):
        books, covered = self.books, STARTS[first : first + hours]
        cleared = [start for start in covered if start in books.cleared_under]
        changes_a_fee = FEE in given and any(books.prices(owner, at)[FEE] != given[FEE] for at in cleared)
        row = {
            "participant": owner,
            "start": covered[0],
            "end": later(covered[-1], hours=1),
            **as_json(given),
        }
        self.market.call("PUT", "/tariffs", {"items": [row]}, expect=409 if changes_a_fee else 200)
        for start in () if changes_a_fee else covered:
            books.tariffs.setdefault((owner, start), {}).update(given)

    @rule(name=names, start=st.sampled_from([*STARTS[1:], None]))
    def move_out_or_stay(self, name, start):
        self.market.call("PATCH", f"/participants/{self.market.id_of(name)}", {"active_until": start})
        self.books.active_until[name] = start

    @rule(start=starts, terms=community_terms)
    def found_or_change_the_community(self, start, terms):
        members = [
            {"participant": name, "share_percent": percent, "priority": priority}
            for name, (percent, priority) in terms["members"].items()
        ]
        body = as_json(terms) | {"members": members}
        if self.community:
            self.market.call("PATCH", self.community, body | {"effective_from": start})
        else:
            start = NOON
            made = self.market.call("POST", "/communities", body | {"name": "Ours", "start": start})
            self.community = f"/communities/{made['id']}"
        self.books.communities.update({at: terms for at in STARTS if at >= start})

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
            is_open = start not in self.books.cleared_under and self.books.is_active(name, start)
            assert status in ((201, 409) if is_open else (409, 422))

    @rule(start=starts)
    def clear(self, start):
        self.market.clear(start)
        self.books.cleared_under.setdefault(start, self.prices)
        self.books.trades = [
            (
                t["block_start"],
                self.names[t["seller_id"]],
                self.names[t["buyer_id"]],
                Decimal(str(t["cleared_kwh"])),
                Decimal(t["price_per_kwh"]),
            )
            for t in self.market.rows("/trades")
        ]

    @rule(start=starts, given=st.dictionaries(names, readings, min_size=1), times=st.integers(1, 2))
    def read_meters(self, start, given, times):
        for name, reading in given.items():
            row, is_active = {"participant": name, "block_start": start}, self.books.is_active(name, start)
            for _ in range(times):
                items = {"items": [row | as_json(reading)]}
                self.market.call("PUT", "/meter-readings", items, expect=200 if is_active else 409)
            if is_active:
                nothing = {"import_kwh": Decimal(0), "export_kwh": Decimal(0)}
                self.books.readings.setdefault((name, start), nothing).update(reading)

    @rule(start=starts)
    def bill(self, start):
        hour = {"start": start, "end": later(start, hours=1)}
        run = self.market.call("POST", "/billing-runs", hour, expect=409 if start in self.billed else 201)
        if start not in self.billed:
            has_gaps = self.books.has_gaps(start)
            assert bool(run["gaps"]) == has_gaps
            self.market.call("POST", f"/billing-runs/{run['id']}/finalise", {"accept_gaps": has_gaps})
            self.billed.add(start)
            self.books.accepted.update([start] * has_gaps)
            invoices = sorted(self.market.rows("/invoices"), key=lambda invoice: invoice["number"])
            assert invoices[: len(self.invoices)] == self.invoices
            self.invoices = invoices

    def teardown(self):
        """Whatever was drawn, end by billing every block, correcting one, and billing the correction."""
        for start in STARTS:
            self.clear(start)
        for start in sorted(set(STARTS) - self.billed):
            self.bill(start)
        self.statements_equal_a_recomputation()
        last = {name: {"export_kwh" if name == "sun" else "import_kwh": Decimal(400)} for name in HOUSEHOLDS}
        for given in (last, {"pump": {"import_kwh": Decimal(300)}}):
            self.read_meters(NOON, given, times=1)
        self.bill(later(NOON, hours=len(STARTS)))
        self.the_ledger_only_grows_and_every_transaction_sums_to_zero()
        self.statements_equal_a_recomputation()
        self.every_entry_is_on_exactly_one_final_invoice()

    def every_entry_is_on_exactly_one_final_invoice(self):
        billed = []
        for number, invoice in enumerate(self.invoices, 1):
            entries = self.market.rows(f"/invoices/{invoice['id']}/entries")
            assert (invoice["number"], {entry["account"] for entry in entries}) == (
                number,
                {invoice["participant_id"]},
            )
            on_lines = sum(Decimal(line["exact_amount"]) for line in invoice["lines"])
            assert on_lines == sum(Decimal(entry["amount"]) for entry in entries)
            billed += [entry["id"] for entry in entries]
        assert sorted(billed) == [entry["id"] for entry in self.ledger if entry["account"] in self.names]

    @invariant()
    def the_ledger_only_grows_and_every_transaction_sums_to_zero(self):
        ledger = sorted(self.market.rows("/ledger"), key=lambda entry: entry["id"])
        assert ledger[: len(self.ledger)] == self.ledger
        self.ledger, sums = ledger, Counter()
        for entry in ledger:
            for field in ("amount", "energy_kwh"):
                sums[entry["transaction_id"], field] += Decimal(str(entry[field]))
            self.seen.add((entry["kind"], bool(entry["reverses"])))
        assert not any(sums.values())

    @invariant()
    def statements_equal_a_recomputation(self):
        for name, statement in self.market.statements().items():
            expected = self.books.statement(name)
            for field in statement.keys() - {"participant_id", "participant", "currency", "rounding"}:
                assert Decimal(str(statement[field] or 0)) == expected[field], (name, field)


def test_the_books_balance_whatever_the_order_of_events(operator):
    seen = set()
    # Shrinking a failure would take minutes of requests.
    quick = settings(max_examples=8, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Settlement(operator, seen), settings=quick)
    assert {kind for kind, _ in seen} == {"energy", "network_fee", "residual", "sharing"}
    assert {kind for kind, is_reversal in seen if is_reversal} >= {"residual", "sharing"}
