"""Prometheus metrics."""

import os
from collections.abc import Iterator
from functools import cache

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from app.services.clearing.monitoring import MEANINGS

_requests = Counter("gridclear_requests", "HTTP requests.", ["method", "route", "status"])
_seconds = Histogram(
    "gridclear_request_seconds",
    "The time to serve an HTTP request.",
    ["method", "route"],
    buckets=[0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
)


class _Backlog(Collector):
    def __init__(self, figures: dict[str, float]) -> None:
        self._figures = figures

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, value in self._figures.items():
            yield GaugeMetricFamily(f"gridclear_{name}", MEANINGS[name], value)


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _requests.labels(method, route, status), _seconds.labels(method, route)


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    counter, histogram = _series(method, route, status)
    counter.inc()
    histogram.observe(seconds)


def exposition(backlog: dict[str, float]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Backlog(backlog))
    # `serve --workers` sets this, so that whichever process is asked reports the sum of all.
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)
    return generate_latest(registry) + generate_latest(REGISTRY)
