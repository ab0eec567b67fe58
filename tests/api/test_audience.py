"""Every route, with every kind of key."""

import re
from functools import partial
from types import SimpleNamespace

import httpx
import pytest

from app.api.audience import Audience
from app.services.common.errors import Forbidden
from app.services.common.scope import Caller
from tests.api.examples import operations_of, run_examples
from tests.support.people import add_staff, sign_device_in

ROLES = ["viewer", "metering", "operator", "admin"]
PUBLIC = {"get_health", "create_session"}
# Written out, so that a new route is the operator's until someone decides otherwise here.
OPEN_TO_PARTICIPANTS = set(
    """
    get_me list_markets get_market list_participants get_participant rotate_key revoke_key
    place_order place_orders list_orders get_order amend_order cancel_order cancel_orders
    create_contract create_contracts list_contracts get_contract accept_contract cancel_contract
    place_standing_order place_standing_orders list_standing_orders get_standing_order amend_standing_order
    cancel_standing_order create_standing_contract create_standing_contracts list_standing_contracts
    get_standing_contract accept_standing_contract cancel_standing_contract
    place_flexible_order place_flexible_orders list_flexible_orders get_flexible_order amend_flexible_order
    cancel_flexible_order list_flexible_blocks put_forecasts list_forecasts remove_forecasts
    list_blocks get_block get_block_book list_trades list_schedules stream_events
    list_meter_readings list_ledger_entries list_statements list_tariffs
    list_communities get_community list_community_blocks compare_sharing_rules list_allocations
    list_invoices get_invoice list_invoice_entries list_meter_gaps
    create_invitation list_invitations withdraw_invitation list_devices get_device sign_device_out
    sign_all_devices_out
    """.split()  # noqa: SIM905 (a list would take a line for each)
)
METERING = {"put_meter_readings", "put_baselines", "put_forecasts", "remove_forecasts"}
METERING |= {"import_meter_file", "put_meter_layout", "delete_meter_layout"}


def lowest_role(name, method, path):
    if path.startswith("/v1/staff") or name in ("create_network", "create_market"):
        return "admin"
    return "viewer" if method == "get" else "metering" if name in METERING else "operator"


def request_with(http, method, url, operation, key):
    names = {parameter["name"] for parameter in operation.get("parameters", [])}
    params = {name: value for name, value in {"follow": False, "day": "2030-06-03"}.items() if name in names}
    headers = {"Last-Event-ID": "0"} | ({"Authorization": f"Bearer {key}"} if key else {})
    return http.request(
        method, url, params=params, headers=headers, json={} if "requestBody" in operation else None
    )


@pytest.fixture(scope="module")
def world(service, operator):
    """A market with one of everything, and each route: reads first, and deletions last."""
    ids, replies = run_examples(operator)
    operations = operations_of(operator.call("GET", "/openapi.json"))
    assert set(operations) > OPEN_TO_PARTICIPANTS | METERING
    assert {name for name, (*_, operation) in operations.items() if not operation["security"]} == PUBLIC
    with httpx.Client(base_url=service.url, timeout=60) as http:
        routes = [
            (
                name,
                method,
                path,
                "requestBody" in one,
                partial(request_with, http, method, path.format(**ids), one),
            )
            for name, (method, path, one) in operations.items()
            if name not in PUBLIC
        ]
        routes.sort(key=lambda route: (route[1] != "get", route[1] == "delete"))
        yield SimpleNamespace(ids=ids, replies=replies, routes=routes)


def test_every_route_with_no_key_a_strangers_a_participants_and_its_devices(world, operator, market):
    bystander, *traders = world.replies["create_participants"]["items"]
    secrets = [trader[field] for trader in traders for field in ("id", "name")]
    device = sign_device_in(operator, bystander)
    for name, _, path, has_body, send in world.routes:
        assert send(None).status_code == send("gcp_wrong").status_code == 401, name
        if "{market_id}" in path:
            assert send(market.members["sun"]["api_key"]).status_code == 404, name
        for reply in (send(bystander["api_key"]), send(device["api_key"])):
            if name not in OPEN_TO_PARTICIPANTS:
                assert reply.status_code == 403, name
            elif re.search(r"{(?!market)\w+_id}", path):
                assert reply.status_code == 404, name
            else:
                assert reply.status_code == (422 if has_body else 200), name
            assert not any(secret in reply.text for secret in secrets), name


def test_every_route_with_an_admin_of_another_market(world, operator, market):
    key = add_staff(operator, "admin", market)["api_key"]
    secrets = [world.ids[name] for name in ("market_id", "network_id", "staff_id", "participant_id")]
    for name, _, path, has_body, send in world.routes:
        reply = send(key)
        expected = 404 if "{" in path else 403 if name == "get_metrics" else 422 if has_body else 200
        assert reply.status_code == expected, name
        assert not any(secret in reply.text for secret in secrets), name


def test_every_route_with_every_role(world, operator):
    """Last, since the roles that may delete things do."""
    keys = {role: add_staff(operator, role)["api_key"] for role in ROLES}
    for name, method, path, _, send in world.routes:
        allowed = ROLES[ROLES.index(lowest_role(name, method, path)) :]
        for role, key in keys.items():
            reply = send(key)
            if role not in allowed:
                assert (reply.status_code, reply.json()["code"]) == (403, "role_too_low"), (name, role)
            elif method == "get":
                assert reply.status_code == 200, (name, role)
            else:
                assert reply.is_success or reply.status_code in (404, 409, 422), (name, role)
                assert "no such market" not in reply.text, (name, role)


def test_a_new_route_outside_a_market_is_for_admins_of_all_markets():
    audience = Audience.of("GET", False, None, participants=False)
    audience.require(Caller(staff_id="a"))
    for caller in (Caller(staff_id="b", role="operator"), Caller(staff_id="c", staff_market_ids=["m"])):
        with pytest.raises(Forbidden):
            audience.require(caller)
