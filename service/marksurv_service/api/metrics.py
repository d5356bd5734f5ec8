"""Prometheus metrics. Requests are counted by each API process; jobs are counted in the store, for all."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from marksurv_worker.store.connection import Gauges
from marksurv_worker.store.layout import DURATION_BUCKETS


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._requests = Counter("marksurv_requests", "Requests", ["method", "route", "status"], registry=registry)
        self._seconds = Histogram("marksurv_request_seconds", "Time to answer", ["method", "route"], registry=registry)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def render(self, gauges: Gauges | None) -> bytes:
        return generate_latest(self._registry) + generate_latest(_StoreMetrics(gauges))


@dataclass(frozen=True)
class _StoreMetrics:
    gauges: Gauges | None

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("marksurv_store_up", "Whether Redis answers", int(self.gauges is not None))
        if self.gauges is None:
            return
        gauges, totals = self.gauges, self.gauges.totals
        yield GaugeMetricFamily("marksurv_workers", "Workers that are up", gauges.workers)
        yield GaugeMetricFamily("marksurv_open_jobs", "Jobs queued or running", gauges.open_jobs)
        yield GaugeMetricFamily("marksurv_queue_depth", "Jobs with work that waits for a worker", gauges.waiting_jobs)
        yield GaugeMetricFamily("marksurv_running_units", "Units of work in hand", gauges.running_units)
        yield CounterMetricFamily(
            "marksurv_failed_attempts", "Attempts lost or failed", totals.get("failed_attempts", 0)
        )
        ended = CounterMetricFamily("marksurv_jobs_ended", "Jobs by final status", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            ended.add_metric([status], totals.get(f"ended:{status}", 0))
        yield ended
        edges = [*map(str, DURATION_BUCKETS), "+Inf"]
        for name, meaning in (("wait", "From acceptance to start"), ("run", "From start to end")):
            counts = accumulate(totals.get(f"{name}:{at}", 0) for at in range(len(edges)))
            buckets = list(zip(edges, counts, strict=True))
            yield HistogramMetricFamily(
                f"marksurv_job_{name}_seconds", meaning, buckets, totals.get(f"{name}:sum", 0) / 1000
            )
