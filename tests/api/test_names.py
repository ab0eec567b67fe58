"""Wherever a query takes `participant_id`, it takes the name as `participant`."""

from tests.api.examples import operations_of, run_examples
from tests.support.client import NOON, places


def test_every_list_is_narrowed_by_name_as_by_id(operator):
    ids, replies = run_examples(operator)
    pump, narrowed = replies["create_participants"]["items"][2], 0
    for method, path, operation in operations_of(operator.call("GET", "/openapi.json")).values():
        names = {one["name"] for one in operation.get("parameters", []) if one["in"] == "query"}
        assert "participant_id" not in names or "participant" in names, (method, path)
        if "participant" in names and method == "get":
            day = {"day": "2030-06-03"} if "day" in names else {}
            filters = {"participant": "heat  PUMP"}, {"participant_id": pump["id"]}, {}
            by_name, by_id, whole = (
                operator.call("GET", path.format(**ids), params=day | f) for f in filters
            )
            assert by_name == by_id, path
            narrowed += by_name != whole
    assert narrowed > 5


def test_a_name_narrows_what_is_deleted(market):
    rows = [
        {"participant": name, "block_start": NOON, "import_kwh": 1, "export_kwh": 0}
        for name in ("sun", "pump")
    ]
    market.call("PUT", "/forecasts", {"items": rows})
    market.call("DELETE", "/forecasts", params={"day": "2030-06-03", "participant": "sun"})
    assert [row["participant_id"] for row in market.rows("/forecasts", day="2030-06-03")] == [
        market.id_of("pump")
    ]


def test_a_name_in_doubt_is_refused(market):
    def refusal(reader, status, **params):
        return reader.call("GET", "/orders", params=params, expect=status)

    assert refusal(market, 404, participant="nobody")["code"] == "unknown_participant"
    assert "either" in refusal(market, 422, participant="sun", participant_id=market.id_of("pump"))["detail"]
    sun = market.as_("sun")
    assert sun.rows("/orders", participant="sun") == []
    assert (
        refusal(sun, 404, participant="pump")["errors"] == refusal(sun, 404, participant="nobody")["errors"]
    )
    market.join({"pump": 1})
    assert places(refusal(market, 422, participant="pump")) == [("query", "participant")]
