import uuid

import pytest

from tests.api.raw import Sockets
from tests.api.test_events import following
from tests.support.client import places
from tests.support.people import accept, add_staff, bearer, invite, through
from tests.support.servers import wait_for


@pytest.fixture(autouse=True)
def streams_wake_only_when_told(monkeypatch):
    monkeypatch.setattr("app.api.routes.events._KEY_CHECK_SECONDS", 600)


def ids_in(operator, path, member, **params):
    page = operator.call("GET", path, headers=bearer(member["api_key"]), params={"limit": 10_000, **params})
    return {row["id"] for row in page["items"]}


def test_the_audit_trail_names_the_member_even_after_its_access_ends(operator, market):
    member = add_staff(operator, "operator", market, name="Control room")
    me = operator.call("GET", "/v1/me", headers=bearer(member["api_key"]))
    assert (me["role"], me["staff_role"], me["market_ids"]) == ("operator", "operator", [market.id])
    assert me["staff"] | {"api_key": member["api_key"]} == member
    through(market, member).order("sun", "sell", 1, "0.1")
    assert operator.call("DELETE", f"/v1/staff/{member['id']}")["ended_at"]
    through(market, member).call("GET", expect=401)
    [entry] = market.rows("/audit", action="order.placed")
    assert (entry["actor"], entry["actor_name"]) == (member["id"], "Control room")
    assert market.rows("/audit", newest_first=True, limit=2) == market.rows("/audit")[::-1]
    admin = add_staff(operator, "admin", market)
    assert ids_in(operator, "/v1/staff", admin) == {admin["id"]}
    assert ids_in(operator, "/v1/staff", admin, include_ended=True) == {admin["id"], member["id"]}
    operator.call("POST", f"/v1/staff/{member['id']}/key", expect=409)


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("DELETE", "", None),
        ("POST", "/key", None),
        ("DELETE", "/key", None),
        ("PATCH", "", {"market_ids": []}),
    ],
)
def test_losing_access_closes_a_quiet_stream(operator, market, method, path, body):
    member = add_staff(operator, "viewer", market)
    with following(through(market, member)) as events:
        operator.call(method, f"/v1/staff/{member['id']}{path}", body)
        assert list(events) == []
    through(market, member).call("GET", expect=404 if body else 401)


def test_a_request_whose_body_is_still_coming_loses_the_role_too(service, operator, market, monkeypatch):
    monkeypatch.setattr("app.api.access._KEY_IS_FRESH_SECONDS", 0)
    member, held = add_staff(operator, "operator"), service.app.state.runtime.shares.held
    with Sockets() as sockets:
        connection = sockets.send(through(market, member), "PATCH", "", b"{", {"Content-Length": 2})
        wait_for(lambda: any(holder and holder.staff_id == member["id"] for holder, _ in list(held)))
        operator.call("PATCH", f"/v1/staff/{member['id']}", {"role": "viewer"})
        connection.sendall(b"}")
        assert sockets.reply(connection).status == 403


def test_ending_access_withdraws_the_members_invitations(operator, market):
    member = add_staff(operator, "operator")
    own, others = invite(operator, market.members["sun"], by=member), invite(operator, market.members["sun"])
    operator.call("DELETE", f"/v1/staff/{member['id']}")
    accept(operator, own, expect=401)
    accept(operator, others)


def test_an_admin_of_some_markets_cannot_reach_beyond_them(operator, market):
    other = operator.open_market()
    admin, wider = add_staff(operator, "admin", market), add_staff(operator, "viewer", market, other)
    as_admin = {"headers": bearer(admin["api_key"])}
    add_staff(operator, "viewer", by=admin, expect=403)
    assert places(add_staff(operator, "viewer", market, other, by=admin, expect=403)) == [
        ("body", "market_ids", 1)
    ]
    for market_ids in (None, [other.id]):
        operator.call("PATCH", f"/v1/staff/{admin['id']}", {"market_ids": market_ids}, expect=403, **as_admin)
    operator.call("POST", f"/v1/staff/{wider['id']}/key", expect=404, **as_admin)
    assert add_staff(operator, "admin", market, by=admin)["market_ids"] == [market.id]

    opened = operator.call(
        "POST", "/v1/markets", {"name": "New", "network_id": operator.network()}, **as_admin
    )
    assert ids_in(operator, "/v1/markets", admin) == {market.id, opened["id"]}
    entries = operator.call("GET", "/v1/audit", **as_admin)["items"]
    assert {entry["market_id"] for entry in entries} == {market.id, opened["id"]}


def test_a_stored_key_is_closed_to_an_admin_who_has_lost_its_market(operator, market):
    admin = add_staff(operator, "admin")
    headers = bearer(admin["api_key"]) | {"Idempotency-Key": market.id}
    body = {"name": "Deputy", "role": "admin"}
    first = operator.call("POST", "/v1/staff", body, headers=headers)
    assert operator.call("POST", "/v1/staff", body, headers=headers) == first
    operator.call("PATCH", f"/v1/staff/{admin['id']}", {"market_ids": [market.id]})
    assert (
        operator.call("POST", "/v1/staff", body, headers=headers, expect=409)["code"] == "reply_unavailable"
    )


def test_staff_see_their_markets_networks_and_move_only_to_one_that_they_see(operator):
    form = {"name": "Spare", "builtin": "cigre_lv"}
    first, second, spare = (operator.call("POST", "/v1/networks", data=form)["id"] for _ in range(3))
    market, foreign = operator.open_market(network_id=first), operator.open_market().call("GET")["network_id"]
    viewer, runner = add_staff(operator, "viewer", market), add_staff(operator, "operator", market)
    market.clear()
    through(market, runner).call("PATCH", "", {"network_id": foreign}, expect=422)
    through(market, runner).call("PATCH", "", {"network_id": second})
    assert ids_in(operator, "/v1/networks", viewer) == {first, second}
    assert ids_in(operator, "/v1/networks", runner) & {first, second, spare, foreign} == {
        first,
        second,
        spare,
    }


def test_a_market_must_exist_and_a_subject_is_one_persons(operator, market):
    refusal = add_staff(operator, "viewer", market_ids=[market.id, "nonsense", str(uuid.uuid4())], expect=422)
    assert places(refusal) == [("body", "market_ids", 1), ("body", "market_ids", 2)]
    subject, sun = f"desk of {market.id}", f"/participants/{market.id_of('sun')}"
    member = add_staff(operator, "admin", oidc_subject=subject)
    operator.call("PATCH", f"/v1/staff/{member['id']}", {"oidc_subject": subject})
    assert market.call("PATCH", sun, {"oidc_subject": subject}, expect=409)["code"] == "subject_in_use"
    operator.call("DELETE", f"/v1/staff/{member['id']}")
    twins = [{"name": name, "bus": 1, "oidc_subject": subject} for name in "ab"]
    refusal = market.call("POST", "/participants/batch", {"items": twins}, expect=409)
    assert places(refusal) == [("body", "items", 1, "oidc_subject")]
    assert market.call("PATCH", sun, {"oidc_subject": subject})["oidc_subject"] == subject
    add_staff(operator, "viewer", oidc_subject=subject, expect=409)


def test_a_member_loses_its_invitations_with_the_market_or_the_role(operator, market):
    other = operator.open_market()
    member = add_staff(operator, "operator", market, other)
    kept, spare, lost = (invite(operator, one.members["sun"], member) for one in (market, market, other))
    operator.call("PATCH", f"/v1/staff/{member['id']}", {"market_ids": [market.id]})
    accept(operator, lost, 401)
    accept(operator, kept)
    operator.call("PATCH", f"/v1/staff/{member['id']}", {"role": "metering"})
    accept(operator, spare, 401)
