"""Telling the operator of a failure: one log line, and one count in a metric, under the same cause."""

import logging

from prometheus_client import Counter

_log = logging.getLogger(__name__)
_incidents = Counter("gridclear_incidents", "Failures that this process has logged.", ["cause"])


def report(cause: str, message: str, unforeseen: BaseException | None = None) -> None:
    """`cause` comes from a fixed set, since it is a label. Only an unforeseen error needs its traceback."""
    _incidents.labels(cause).inc()
    level = logging.ERROR if unforeseen else logging.WARNING
    _log.log(level, "%s", message, exc_info=unforeseen, extra={"fields": {"cause": cause}})
