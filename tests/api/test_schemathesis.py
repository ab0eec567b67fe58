"""Generated requests, sound and unsound, must get no 500 and no reply outside the OpenAPI document."""

from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.client import NOON, Client, later
from tests.support.servers import OPERATOR_KEY, create_database, service_in_thread

DOCUMENT = schemathesis.openapi.from_path(Path(__file__).parents[2] / "docs" / "openapi.json")
OPERATIONS = [found.ok() for found in DOCUMENT.get_all_operations()]
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


@pytest.fixture(scope="module")
def target(postgres):
    """A service of its own, with no worker to chase the gates that generated markets have."""
    with (
        service_in_thread(create_database(postgres), run_worker=False) as service,
        Client(service.url, OPERATOR_KEY) as operator,
    ):
        market = operator.open_market(retail_price_per_kwh="0.3", feed_in_price_per_kwh="0.04")
        market.pair(kwh=500)
        clearing_id = market.clear()["id"]
        market.read_meter("pump", 1, 0)
        open_block = later(NOON, hours=1)
        yield {
            "url": service.url,
            "market_id": market.id,
            "network_id": operator.network(),
            "participant_id": market.id_of("oven"),
            "order_id": market.order("oven", "buy", 1, "0.1", open_block)["id"],
            "contract_id": market.contract("sun", "pump", 1, "0.1", open_block)["id"],
            "clearing_id": clearing_id,
            "start": NOON,
            "seller_id": market.id_of("sun"),
            "buyer_id": market.id_of("pump"),
            "block_start": open_block,
        }


def with_real_ids(value, target):
    """Random ids and times would stop nearly every request at the door."""
    if isinstance(value, list):
        return [with_real_ids(item, target) for item in value]
    if not isinstance(value, dict):
        return value
    known = {name: target[name] for name, part in value.items() if name in target and isinstance(part, str)}
    return {name: with_real_ids(part, target) for name, part in value.items()} | known


# Schemathesis's own `parametrize` gives every operation the same test id, and xdist then runs only one.
@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
@settings(max_examples=16, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
@given(data=strategies.data())
def test_the_api_keeps_to_its_document(operation, target, data):
    case = data.draw(
        strategies.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)
    )
    case.path_parameters = {name: target[name] for name in case.path_parameters}
    case.body = with_real_ids(case.body, target)
    if case.path.endswith("/events"):
        case.query = {"follow": "false"}
    case.call_and_validate(
        base_url=target["url"], headers={"Authorization": f"Bearer {OPERATOR_KEY}"}, checks=CHECKS
    )
