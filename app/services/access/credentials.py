"""What kind of key a request carries, as far as that can be told without the database."""

import re
from typing import Literal, NamedTuple

from app.services.access import keys
from app.services.access.tokens import Tokens
from app.settings import Settings

Kind = Literal["key", "staff", "device", "token"]

_KINDS: dict[str, Kind] = {keys.STAFF: "staff", keys.DEVICE: "device"}
_JSON_WEB_TOKEN = re.compile(r"[\w-]+\.[\w-]+\.[\w-]*", re.ASCII)


class Credential(NamedTuple):
    kind: Kind
    key_hash: bytes = b""
    is_configured: bool = False  # it is GRIDCLEAR_OPERATOR_KEY
    subject: str | None = None
    expires_at: float | None = None


async def credential_of(key: str, settings: Settings, tokens: Tokens | None) -> Credential:
    if settings.operator_key and keys.same_key(key, settings.operator_key.get_secret_value()):
        return Credential("key", is_configured=True)
    if tokens and _JSON_WEB_TOKEN.fullmatch(key):
        claims = await tokens.verify(key)
        return Credential("token", subject=claims.subject, expires_at=claims.expires_at)
    return Credential(_KINDS.get(key[: len(keys.STAFF)], "key"), keys.hash_key(key))
