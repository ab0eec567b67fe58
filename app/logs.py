"""Logs as JSON lines on standard error, with the request's id and never a key."""

import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

import orjson

from app.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_GENERATED_KEY = r"gc[opsdi]_[\w-]{20,}|eyJ[\w-]+\.[\w.-]*"  # or a JSON Web Token
_SHORTEST_SECRET = 8  # scrubbing anything shorter would mangle ordinary words


class JsonFormatter(logging.Formatter):
    def __init__(self, secrets: list[str]) -> None:
        super().__init__()
        self._keys = re.compile("|".join([_GENERATED_KEY, *map(re.escape, secrets)]))

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        # A client may put its key where it does not belong, such as in the path.
        return self._keys.sub("[key]", orjson.dumps(entry, default=str, option=orjson.OPT_UTC_Z).decode())


def configure_logs(settings: Settings) -> None:
    secrets = settings.operator_key, settings.metrics_key, settings.oidc_client_secret
    keys = [key.get_secret_value() for key in secrets if key]
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter([key for key in keys if len(key) >= _SHORTEST_SECRET]))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for chatty in ("alembic", "procrastinate", "psycopg", "pandapower", "httpx"):
        logging.getLogger(chatty).setLevel(logging.WARNING)
