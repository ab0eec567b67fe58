from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from sqlalchemy import text

from app.api.failures import Failures
from tests.api.test_events import following
from tests.support.people import accept, add_staff, bearer, invite, path_of, sign_device_in, through


@pytest.fixture
def sun(market):
    return market.members["sun"]


def test_an_invitation_signs_one_device_in_once(service, operator, market, sun):
    invitation = invite(operator, sun)
    assert invitation["url"] == f"{service.url}/#/join/{invitation['token']}"
    made, ends = (datetime.fromisoformat(invitation[name]) for name in ("created_at", "expires_at"))
    assert ends - made == timedelta(days=7)
    assert operator.get(invitation["url"]).is_success  # as a link preview would
    operator.call("GET", "/v1/me", headers=bearer(invitation["token"]), expect=401)

    body = {"token": invitation["token"], "name": "Phone"}
    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(lambda _: operator.post("/v1/sessions", json=body), range(6)))
    assert sorted(reply.status_code for reply in replies) == [201] + [401] * 5
    [device] = [reply.json() for reply in replies if reply.is_success]
    me = operator.call("GET", "/v1/me", headers=bearer(device["api_key"]))
    assert (me["participant_id"], me["device_id"], me["staff_role"]) == (sun["id"], device["id"], None)
    through(market, device).order("sun", "sell", 1, "0.1")
    assert [row["name"] for row in market.as_("sun").rows(f"/participants/{sun['id']}/devices")] == ["Phone"]


def test_a_lost_reply_can_be_asked_for_again_and_nothing_is_stored_in_the_clear(operator, sun, database):
    invitation, retry = invite(operator, sun), {"Idempotency-Key": "1"}
    device = accept(operator, invitation, headers=retry)
    assert accept(operator, invitation, headers=retry) == device
    still_open = invite(operator, sun)
    secrets = (
        still_open["token"],
        invitation["token"],
        device["api_key"],
        add_staff(operator, "viewer")["api_key"],
    )
    with database.autocommit() as db:
        for table in ("staff", "invitations", "devices", "idempotent_replies", "audit_entries"):
            stored = db.scalar(text(f"SELECT string_agg(CAST(t AS text), ' ') FROM {table} t"))
            assert not any(one in stored or one.encode().hex() in stored for one in secrets), table
    assert accept(operator, still_open, headers=retry)["id"] != device["id"]


def test_an_expired_or_withdrawn_invitation_is_refused(operator, sun, database):
    old, withdrawn, good = (invite(operator, sun) for _ in range(3))
    with database.autocommit() as db:
        db.execute(text("UPDATE invitations SET expires_at = now() WHERE id = :id"), old)
    operator.call("DELETE", f"{path_of(sun)}/invitations/{withdrawn['id']}")
    assert [row["id"] for row in operator.call("GET", f"{path_of(sun)}/invitations")["items"]] == [good["id"]]
    assert {accept(operator, one, expect=401)["code"] for one in (old, withdrawn)} == {"invitation_invalid"}


def test_a_device_that_is_signed_out_leaves_no_way_back_in(operator, market, sun, monkeypatch):
    monkeypatch.setattr("app.api.routes.events._KEY_CHECK_SECONDS", 600)
    lost, kept = sign_device_in(operator, sun), sign_device_in(operator, sun)
    spare = invite(operator, sun, by=lost)
    for method in ("POST", "DELETE"):
        through(market, lost).call(method, f"/participants/{sun['id']}/key", expect=403)
    with following(through(market, lost)) as events:
        through(market, kept).call("DELETE", f"/participants/{sun['id']}/devices/{lost['id']}")
        assert list(events) == []
    through(market, lost).call("GET", expect=401)
    accept(operator, spare, expect=401)

    spare = invite(operator, sun, by=kept)
    assert operator.call("DELETE", f"{path_of(sun)}/devices") == {"signed_out": 1}
    through(market, kept).call("GET", expect=401)
    accept(operator, spare, expect=401)
    market.as_("sun").call("GET")


def test_a_device_outlasts_the_participants_key_but_not_the_participant(operator, market, sun):
    device = sign_device_in(operator, sun)
    pump = f"/participants/{market.id_of('pump')}"
    market.as_("pump").call("DELETE", f"{pump}/devices/{device['id']}", expect=404)
    operator.call("DELETE", f"{path_of(sun)}/key")
    through(market, device).call("GET")
    operator.call("DELETE", path_of(sun))
    through(market, device).call("GET", expect=401)


def test_a_device_is_seen_and_shares_its_participants_count(
    service, operator, market, sun, database, monkeypatch
):
    phone, tablet = sign_device_in(operator, sun), sign_device_in(operator, sun)
    with database.autocommit() as db:
        db.execute(text("UPDATE devices SET last_seen_at = '2020-01-01' WHERE id = :id"), phone)
    monkeypatch.setattr(service.app.state.settings, "requests_per_minute", 2)
    replies = [through(market, holder).request("GET") for holder in (sun, phone, tablet)]
    assert [reply.status_code for reply in replies] == [200, 200, 429]
    seen = operator.call("GET", f"{path_of(sun)}/devices/{phone['id']}")["last_seen_at"]
    assert datetime.fromisoformat(seen) > datetime.fromisoformat(phone["created_at"])


def test_invitations_and_devices_are_limited(operator, sun, monkeypatch):
    monkeypatch.setattr("app.services.access.invitations.MOST_OPEN", 2)
    monkeypatch.setattr("app.services.access.devices.MOST_DEVICES", 1)
    first, second = invite(operator, sun), invite(operator, sun)
    assert invite(operator, sun, expect=429)["code"] == "too_many_invitations"
    device = accept(operator, first)
    assert accept(operator, second, expect=429)["code"] == "too_many_devices"
    operator.call("DELETE", f"{path_of(sun)}/devices/{device['id']}")
    accept(operator, second)


def test_signing_in_without_a_key_is_bounded(service, operator, monkeypatch):
    monkeypatch.setattr(service.app.state.runtime, "failed_sign_ins", Failures())
    monkeypatch.setattr("app.api.failures.MOST_IN_A_MINUTE", 2)
    assert "16 KiB" in accept(operator, {"token": "x" * 20_000}, expect=413)["detail"]
    replies = [operator.post("/v1/sessions", json={"token": "gci_guess"}) for _ in range(3)]
    assert [reply.status_code for reply in replies] == [401, 401, 429]
    assert 1 <= int(replies[-1].headers["retry-after"]) <= 60


def test_the_link_starts_with_the_public_address(service, operator, sun, monkeypatch):
    monkeypatch.setattr(service.app.state.settings, "public_url", "https://grid.example/market/")
    assert invite(operator, sun)["url"].startswith("https://grid.example/market/#/join/gci_")
