"""The ledger's entries gained their energy after the first release."""

from collections import Counter
from decimal import Decimal

from tests.releases.test_stored_data import restored
from tests.support.client import Market


def test_stored_entries_have_the_energy_that_their_statements_show(postgres, release):
    kinds = set()
    with restored(postgres, release, run_worker=False) as operator:
        for row in operator.call("GET", "/v1/markets")["items"]:
            market = Market(operator, row["id"])
            entries, energy = market.rows("/ledger"), Counter()
            reversed_ids = {entry["reverses"] for entry in entries}
            for entry in entries:
                if not entry["reverses"] and entry["transaction_id"] not in reversed_ids:
                    energy[entry["account"], entry["kind"]] += Decimal(str(entry["energy_kwh"]))
                    kinds.add(entry["kind"])
            priced = [
                reading
                for reading in market.rows("/meter-readings")
                if Decimal(reading["residual_amount"] or 0)
            ]
            for statement in market.rows("/statements"):
                owner = statement["participant_id"]
                traded = Decimal(str(statement["bought_kwh"])) - Decimal(str(statement["sold_kwh"]))
                residual = sum(
                    Decimal(str(one["residual_kwh"])) for one in priced if one["participant_id"] == owner
                )
                assert (energy[owner, "energy"], energy[owner, "residual"]) == (traded, residual)
    assert kinds >= {"energy", "network_fee", "residual"}
