import time

import jwt
import pytest
from pydantic import ValidationError

from app.settings import Settings
from tests.api.test_events import following
from tests.support.client import Client
from tests.support.people import add_staff, bearer, through
from tests.support.provider import CLIENT_ID, running_provider, settings_for
from tests.support.servers import OPERATOR_KEY, service_in_thread

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # the provider's own
SUBJECT = "a viewer"


@pytest.fixture(scope="module")
def provider():
    with running_provider() as running:
        yield running


@pytest.fixture(scope="module")
def signing_on(service, provider):
    with service_in_thread(service.database_url, **settings_for(provider)) as second:
        yield second


@pytest.fixture(scope="module")
def client(signing_on):
    with Client(signing_on.url, OPERATOR_KEY) as opened:
        add_staff(opened, "viewer", oidc_subject=SUBJECT)
        yield opened


@pytest.fixture(autouse=True)
def issuer(signing_on, provider):
    """The service's side of the provider, with no pause left over from another test."""
    issuer = signing_on.app.state.runtime.tokens.issuer
    provider.is_down, issuer._paused_until, issuer._is_down = False, 0, False
    return issuer


def me(client, token, expect=200):
    return client.call("GET", "/v1/me", headers=bearer(token), expect=expect)


def signed(provider, key=None, algorithm="RS256", headers=None, **changes):
    claims = {"iss": provider.url, "aud": CLIENT_ID, "sub": SUBJECT, "exp": time.time() + 600} | changes
    key = provider.signing_key.as_pem(is_private=True) if key is None else key
    return jwt.encode({name: one for name, one in claims.items() if one is not None}, key, algorithm, headers)


def test_a_token_is_a_key_for_whoever_has_its_subject(client, provider):
    market = client.open_market()
    token = provider.token_for(market.id)
    assert me(client, token, 401)["code"] == "unknown_subject"
    member = add_staff(client, "metering", market, oidc_subject=market.id)
    client.call("DELETE", f"/v1/staff/{member['id']}/key")
    assert me(client, token)["staff"]["id"] == member["id"]
    through(market, {"api_key": token}).clear(expect=403)
    client.call("DELETE", f"/v1/staff/{member['id']}")
    me(client, token, 401)

    sun = f"/participants/{market.id_of('sun')}"
    market.call("PATCH", sun, {"oidc_subject": market.id})
    assert me(client, token)["participant"]["name"] == "sun"
    with following(through(market, {"api_key": token})) as events:
        market.call("PATCH", sun, {"oidc_subject": None})
        assert list(events) == []


def test_only_the_providers_own_current_token_for_this_client_passes(client, provider, operator):
    me(client, signed(provider, aud=[CLIENT_ID, "another"], nbf=time.time() + 10))
    bad_claims = [
        *({name: None} for name in ("iss", "aud", "sub", "exp")),
        *({"exp": value} for value in (time.time() - 1, "tomorrow", float("nan"))),
        *({"sub": value} for value in ("", "a\x00b", "\ud800", 5)),
        *({"nbf": value} for value in (time.time() + 600, [], float("inf"))),
        {"iss": f"{provider.url}/other"},
    ]
    head, _, signature = signed(provider, sub="somebody else").split(".")
    for token in (
        *(signed(provider, **changes) for changes in bad_claims),
        provider.token_for(SUBJECT, "another-client"),
        signed(provider, "", "none"),
        signed(provider, provider.signing_key.as_dict()["n"], "HS256"),
        f"{head}.{signed(provider).split('.')[1]}.{signature}",
        "not.a.token",
    ):
        me(client, token, 401)
    me(operator, signed(provider), 401)  # a service with no provider


def test_a_stream_ends_with_its_token(client, provider, monkeypatch):
    monkeypatch.setattr("app.api.routes.events._KEY_CHECK_SECONDS", 0.1)
    market = client.open_market()
    with following(through(market, {"api_key": signed(provider, exp=time.time() + 2)})) as events:
        assert list(events) == []


def test_keys_are_cached_and_a_rotation_is_followed_but_unknown_ones_cost_one_fetch(client, provider):
    old = provider.token_for(SUBJECT)
    me(client, old)
    provider.rotate_key()
    provider.requests.clear()
    me(client, old)
    me(client, provider.token_for(SUBJECT))
    assert provider.requests["/jwks"] == 1
    key = jwt.PyJWK(provider.signing_key.as_dict(is_private=True)).key
    for token in (old, *(signed(provider, key, headers={"kid": str(number)}) for number in range(10))):
        me(client, token, 401)
    assert provider.requests["/jwks"] == 2


def test_while_the_provider_is_down_known_keys_work_and_others_get_503(client, provider, monkeypatch):
    known = provider.token_for(SUBJECT)
    me(client, known)
    provider.rotate_key()
    unknown, provider.is_down = provider.token_for(SUBJECT), True
    provider.requests.clear()
    monkeypatch.setattr("app.services.access.issuer.FRESH_SECONDS", 0)
    me(client, known)
    assert me(client, unknown, 503)["code"] == "issuer_unavailable"
    me(client, OPERATOR_KEY)
    monkeypatch.setattr("app.services.access.issuer.USABLE_SECONDS", 0)
    me(client, known, 503)
    assert provider.requests.total() == 1


def test_the_consoles_code_is_good_once_and_for_its_own_nonce(client, provider):
    def exchange(code, nonce, expect):
        answer = {"code": code, "code_verifier": "v" * 43, "redirect_uri": provider.url, "nonce": nonce}
        return client.call("POST", "/console/sign-on/token", answer, expect=expect)

    code = provider.code_for(SUBJECT, nonce="first")
    assert me(client, exchange(code, "first", 200)["token"])["staff_role"] == "viewer"
    assert "invalid_grant" in exchange(code, "first", 401)["detail"]
    assert "another sign-in" in exchange(provider.code_for(SUBJECT, nonce="second"), "third", 401)["detail"]
    provider.is_down = True
    exchange(code, "first", 503)


@pytest.mark.parametrize(
    "given",
    [
        {"oidc_issuer": "https://id.example"},
        {"oidc_client_id": CLIENT_ID},
        {"oidc_issuer": "http://id.example", "oidc_client_id": CLIENT_ID},
        {"public_url": "grid.example"},
    ],
)
def test_settings_that_cannot_work_are_refused(given):
    with pytest.raises(ValidationError, match="must be"):
        Settings(**given)
