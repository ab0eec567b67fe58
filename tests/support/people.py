"""Staff and devices for a test."""

from tests.support.client import Market


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def through(market, holder):
    """The same market through the `api_key` of a member of staff or a device."""
    return Market(market.client, market.id, market.members, bearer(holder["api_key"]))


def add_staff(operator, role, *markets, by=None, expect=None, **fields):
    body = {"name": f"The {role}", "role": role, "market_ids": [one.id for one in markets] or None, **fields}
    return operator.call("POST", "/v1/staff", body, headers=by and bearer(by["api_key"]), expect=expect)


def path_of(participant):
    return f"/v1/markets/{participant['market_id']}/participants/{participant['id']}"


def invite(operator, participant, by=None, expect=None):
    headers = by and bearer(by["api_key"])
    return operator.call("POST", f"{path_of(participant)}/invitation", headers=headers, expect=expect)


def accept(client, invitation, expect=201, headers=None, **fields):
    body, headers = {"token": invitation["token"], **fields}, {"Authorization": "", **(headers or {})}
    return client.call("POST", "/v1/sessions", body, headers=headers, expect=expect)


def sign_device_in(operator, participant):
    return accept(operator, invite(operator, participant))
