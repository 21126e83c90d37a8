"""Prometheus metrics. One process sees every request, so they cover all the workers."""

from collections.abc import Iterator
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    generate_latest,
    start_http_server,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from service.middleware.backpressure import Budgets
from service.work.pool import Pool

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics(Collector):
    """The requests that one service has answered, and the state of its pool."""

    def __init__(self, pool: Pool, budgets: Budgets) -> None:
        self._pool, self._budgets = pool, budgets
        self._registry = registry = CollectorRegistry()
        registry.register(self)
        requests = Counter("sabl_requests", "Requests.", ["route", "status"], registry=registry)
        durations = Histogram(
            "sabl_request_seconds",
            "Time to answer, waiting included.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._requests, self._durations = cache(requests.labels), cache(durations.labels)

    def count(self, route: str, status: int, seconds: float) -> None:
        self._requests(route, status).inc()
        self._durations(route).observe(seconds)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)

    def serve(self, host: str, port: int) -> None:
        """From a thread, for as long as the process runs."""
        start_http_server(port, host, self._registry)

    def collect(self) -> Iterator[Metric]:
        pool = self._pool
        yield GaugeMetricFamily("sabl_workers", "Workers running.", len(pool.workers))
        yield GaugeMetricFamily("sabl_workers_busy", "Workers computing.", pool.busy)
        yield GaugeMetricFamily("sabl_queue_length", "Calls waiting for a worker.", pool.waiting)
        yield CounterMetricFamily(
            "sabl_workers_replaced",
            "Workers that died, or were killed to stop work.",
            pool.replaced,
        )
        budgets = self._budgets
        yield GaugeMetricFamily("sabl_queue_bytes", "Of requests held.", budgets.queue.used)
        yield GaugeMetricFamily(
            "sabl_unsent_bytes", "Of answers not yet read.", budgets.unsent.used
        )
        yield GaugeMetricFamily("sabl_spool_bytes", "Of tables on disk.", budgets.spool.used)
