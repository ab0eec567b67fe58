"""Calls to a Gridclear service, with every failure turned into one line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from app.schemas.common import LARGEST_PAGE, Problem
from app.study.errors import StudyError

M = TypeVar("M", bound=BaseModel)

# A congested town takes minutes to clear, but an address where nothing listens should fail at once.
_TIMEOUT_S = httpx.Timeout(1800, connect=10)
_GREETING_TIMEOUT_S = 20


class Refused(StudyError):
    """The service understood the request, and would not have it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(f"the service answered {problem.status}: {problem.detail}")
        self.problem = problem


class Api:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http
        self.url = str(http.base_url).rstrip("/")

    def call(self, method: str, path: str, **request: Any) -> Any:
        """The reply's JSON."""
        try:
            reply = self._http.request(method, path, **request)
        except httpx.HTTPError as error:
            raise StudyError(f"cannot reach {self.url}: {str(error) or type(error).__name__}") from None
        try:
            if reply.is_success:
                return reply.json()
            problem = Problem.model_validate_json(reply.content)
        except ValueError:
            moved = f", pointing to {reply.headers['location']}" if reply.has_redirect_location else ""
            raise self._stranger(f"{path} answered {reply.status_code}{moved}") from None
        raise Refused(problem)

    def read(self, model: type[M], method: str, path: str, **request: Any) -> M:
        return self.parse(model, self.call(method, path, **request))

    def rows(self, model: type[M], path: str, **filters: str) -> list[M]:
        """Every row of a list, over all its pages."""
        rows: list[M] = []
        query = filters | {"limit": str(LARGEST_PAGE)}
        while True:
            page = self.call("GET", path, params=query)
            rows += [self.parse(model, item) for item in page["items"]]
            if not page["next_cursor"]:
                return rows
            query["cursor"] = page["next_cursor"]

    def parse(self, model: type[M], body: object) -> M:
        try:
            return model.model_validate(body, extra="ignore")  # a later release may add fields
        except ValidationError:
            raise self._stranger(f"its reply is no {model.__name__} that this version knows") from None

    def require_operator(self) -> None:
        try:
            me = self.call("GET", "/v1/me", timeout=_GREETING_TIMEOUT_S)
        except Refused as refusal:
            if refusal.problem.status == httpx.codes.UNAUTHORIZED:
                raise StudyError(f"{self.url} does not know this key: give its operator's") from None
            if refusal.problem.status == httpx.codes.NOT_FOUND:
                raise self._stranger("it has no /v1/me") from None
            raise
        if not isinstance(me, dict) or "role" not in me:
            raise self._stranger("/v1/me names no role")
        if me["role"] != "operator":
            raise StudyError("this is a participant's key: a study needs the operator's")

    def _stranger(self, sign: str) -> StudyError:
        return StudyError(f"{self.url} does not answer like a Gridclear service: {sign}")


@contextmanager
def connect(url: str, key: str, *, use_proxies: bool = True) -> Iterator[Api]:
    if not (key.isascii() and key.isprintable()):
        raise StudyError("the key has characters that no key has: copy it again")
    address, headers = _address(url), {"Authorization": f"Bearer {key}"}
    with httpx.Client(base_url=address, headers=headers, timeout=_TIMEOUT_S, trust_env=use_proxies) as http:
        yield Api(http)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or (address.port or 0) > 65535:
        raise StudyError(f"--url {url!r} is no address: give one such as http://127.0.0.1:8000")
    if address.userinfo:
        raise StudyError("--url must hold no user name or password: the key goes in --key")
    return address
