"""Generated requests, sound and unsound, must get no 500 and no reply outside the OpenAPI document."""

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

from app.main import create_app
from app.settings import Settings
from tests.api.examples import run_examples
from tests.support.client import NOON, Client
from tests.support.servers import OPERATOR_KEY, create_database, service_in_thread

DOCUMENT = schemathesis.openapi.from_dict(create_app(Settings()).openapi())
# What is deleted is gone for the others, so that comes last.
OPERATIONS = sorted(
    (found.ok() for found in DOCUMENT.get_all_operations()),
    key=lambda operation: operation.method == "delete",
)
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


@pytest.fixture(scope="module")
def target(postgres):
    """A service of its own, with no worker to chase the gates that generated markets have."""
    with (
        service_in_thread(create_database(postgres), run_worker=False) as service,
        Client(service.url, OPERATOR_KEY) as operator,
    ):
        ids, replies = run_examples(operator)
        _, roof, pump = replies["create_participants"]["items"]
        order = {"participant_id": roof["id"], "side": "sell", "block_start": NOON}
        order |= {"quantity_kwh": 1, "price_per_kwh": 1}
        yield ids | {
            "url": service.url,
            "order_id": operator.call("POST", f"/v1/markets/{ids['market_id']}/orders", order)["id"],
            "seller_id": roof["id"],
            "buyer_id": pump["id"],
            "block_start": NOON,
        }


def with_real_ids(value, target):
    """Random ids and times would stop nearly every request at the door."""
    if isinstance(value, list):
        return [with_real_ids(item, target) for item in value]
    if not isinstance(value, dict):
        return value
    given = {name for name, part in value.items() if isinstance(part, str)} - {"name"}
    known = {name: target[name] for name in given & set(target)}
    return {name: with_real_ids(part, target) for name, part in value.items()} | known


# Schemathesis's own `parametrize` gives every operation the same test id, and xdist then runs only one.
@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
@settings(max_examples=7, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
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
        base_url=target["url"],
        headers={"Authorization": f"Bearer {OPERATOR_KEY}"},
        checks=CHECKS,
        timeout=120,
    )
