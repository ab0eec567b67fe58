from decimal import Decimal

import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from tests.support.client import NOON, later

TARIFFS = {"network_fee_per_kwh": "0.01", "retail_price_per_kwh": "0.30", "feed_in_price_per_kwh": "0.04"}


@pytest.fixture
def priced(operator):
    market = operator.open_market(**TARIFFS)
    market.pair(kwh=2, ask="0.05", bid="0.20")
    return market


def entries(market, **params):
    names = {row["id"]: name for name, row in market.members.items()}
    return [
        (names.get(e["account"], e["account"]), e["kind"], e["amount"])
        for e in market.rows("/ledger", **params)
    ]


def test_a_trade_posts_its_energy_and_its_fee(priced):
    priced.clear()
    assert entries(priced) == [
        ("pump", "energy", "-0.250000"),
        ("sun", "energy", "0.250000"),
        ("pump", "network_fee", "-0.020000"),
        ("dso", "network_fee", "0.020000"),
    ]


@pytest.mark.parametrize("reading_first", [True, False])
def test_a_statement_worked_out_on_paper(priced, reading_first):
    if not reading_first:
        priced.clear()
    priced.read_meter("pump", 2.5, 0)
    priced.read_meter("sun", 0.1, 3.1)
    priced.clear()
    statements = priced.statements(day="2030-06-03")
    # Bought 2 kWh at 0.125 + 0.01 and 0.5 kWh at 0.30, where the retailer alone would have cost 0.75.
    pump = {
        "bought_kwh": 2,
        "energy_amount": "-0.250000",
        "network_fees": "-0.020000",
        "residual_import_kwh": 0.5,
    }
    pump |= {"residual_amount": "-0.150000", "total": "-0.420000", "payable": "-0.42", "savings": "0.330000"}
    assert statements["pump"] | pump == statements["pump"]
    sun = {
        "sold_kwh": 2,
        "residual_export_kwh": 1,
        "total": "0.290000",
        "savings": "0.170000",
        "missing_readings": 0,
    }
    assert statements["sun"] | sun == statements["sun"]
    assert (statements["oven"]["total"], statements["oven"]["missing_readings"]) == ("0.000000", 1)


def test_energy_bought_and_not_used_is_a_loss_against_the_retailer(priced):
    priced.clear()
    assert priced.statements()["pump"]["savings"] == "0.330000"
    priced.read_meter("pump", 0, 0)
    assert priced.statements()["pump"]["savings"] == priced.statements()["pump"]["total"] == "-0.190000"


def test_the_same_reading_posts_nothing_and_a_correction_reverses(priced):
    priced.clear()
    assert (
        priced.read_meter("pump", 3, 0)
        == priced.read_meter("pump", 3, 0)
        == priced.rows("/meter-readings")[0]
    )
    priced.read_meter("pump", 1, 0)
    assert [amount for *_, amount in entries(priced, kind="residual", account="grid")] == [
        "0.300000",
        "-0.300000",
        "-0.040000",
    ]
    first, reversal, _ = priced.rows("/ledger", kind="residual", account="grid")
    assert reversal["reverses"] == first["transaction_id"]


def test_a_reading_settles_at_the_tariffs_of_the_clearing(priced):
    priced.clear()
    priced.call("PATCH", body={"retail_price_per_kwh": "9"})
    assert priced.read_meter("pump", 3, 0)["residual_amount"] == "-0.300000"


def test_without_a_tariff_the_residual_is_reported_and_not_priced(market):
    market.clear()
    assert market.read_meter("pump", 3, 0)["residual_amount"] is None
    statement = market.statements()["pump"]
    assert (statement["residual_import_kwh"], statement["total"], statement["savings"]) == (
        3,
        "0.000000",
        None,
    )
    assert entries(market) == []


@pytest.mark.parametrize(
    ("currency", "price", "payable"),
    [("EUR", "0.0025", "0.01"), ("JPY", "12.25", "25"), ("KWD", "0.00025", "0.001")],
)
def test_rounding_happens_once_and_halves_go_away_from_zero(operator, currency, price, payable):
    market = operator.open_market(currency=currency)
    for hour in range(2):
        market.contract("sun", "pump", 1, price, later(NOON, hours=hour))
    market.clear(hours=2)
    sun, pump, oven = market.statements().values()
    assert (sun["payable"], pump["payable"], oven["payable"].strip("0.")) == (payable, f"-{payable}", "")
    assert Decimal(sun["total"]) + Decimal(sun["rounding"]) == Decimal(payable)


def test_the_largest_trade_keeps_every_digit(operator):
    market = operator.open_market({"sun": 0, "pump": 0})
    market.contract("sun", "pump", "999999.999999", "999999.999999")
    market.clear()
    assert market.statements()["sun"]["total"] == "999999999998.000000"


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("UPDATE ledger_entries SET amount = 0", "append-only"),
        ("DELETE FROM ledger_entries", "append-only"),
        ("TRUNCATE ledger_entries", "append-only"),
        (
            """INSERT INTO ledger_entries (market_id, block_start, transaction_id, account, kind, amount)
            SELECT market_id, block_start, transaction_id, 'dso', kind, 0.000001
            FROM ledger_entries LIMIT 1""",
            "does not sum to zero",
        ),
    ],
)
def test_the_database_itself_guards_the_ledger(priced, database, statement, complaint):
    priced.clear()
    with pytest.raises(IntegrityError, match=complaint), database.transaction() as db:
        db.execute(text(statement))


def test_no_reading_is_missing_from_before_a_participant_joined(market):
    market.clear(hours=3)
    market.join({"newcomer": 12})
    market.read_meter("newcomer", 1, 0)
    market.clear(later(NOON, hours=3), hours=2)
    missing = {name: row["missing_readings"] for name, row in market.statements().items()}
    assert (missing["sun"], missing["newcomer"]) == (5, 2)
