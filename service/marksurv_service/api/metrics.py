"""Prometheus metrics. Requests are counted by each API process; jobs are counted in the store, for all."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from marksurv_service.api.visit import Shares
from marksurv_worker.store.connection import Gauges
from marksurv_worker.store.layout import DURATION_BUCKETS
from marksurv_worker.store.room import Room


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._requests = Counter("marksurv_requests", "Requests", ["method", "route", "status"], registry=registry)
        self._seconds = Histogram("marksurv_request_seconds", "Time to answer", ["method", "route"], registry=registry)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def render(self, shares: Shares, gauges: Gauges | None, room: Room | None) -> bytes:
        return generate_latest(self._registry) + generate_latest(_Snapshot(shares, gauges, room))


@dataclass(frozen=True)
class _Snapshot:
    """How things stand in this API process, and in the store."""

    shares: Shares
    gauges: Gauges | None
    room: Room | None

    def collect(self) -> Iterator[Metric]:
        busy = GaugeMetricFamily("marksurv_helpers_busy", "Helper processes at work", labels=["work"])
        queue = GaugeMetricFamily("marksurv_helper_queue_depth", "Requests that wait for a helper", labels=["work"])
        for work, places in self.shares.places.items():
            busy.add_metric([work], places.in_use)
            queue.add_metric([work], places.waiting)
        yield from (busy, queue)
        held = self.shares.bytes
        yield GaugeMetricFamily("marksurv_bytes_in_flight", "Bytes of bodies and answers in memory", held.in_use)
        yield GaugeMetricFamily("marksurv_memory_queue_depth", "Requests that wait for memory", held.waiting)
        yield GaugeMetricFamily("marksurv_store_up", "Whether Redis answers", int(self.gauges is not None))
        if self.gauges is None:
            return
        gauges, totals = self.gauges, self.gauges.totals
        yield GaugeMetricFamily("marksurv_workers", "Workers that are up", gauges.workers)
        yield GaugeMetricFamily("marksurv_open_jobs", "Jobs queued or running", gauges.open_jobs)
        yield GaugeMetricFamily("marksurv_queue_depth", "Jobs with work that waits for a worker", gauges.waiting_jobs)
        yield GaugeMetricFamily("marksurv_running_units", "Units of work in hand", gauges.running_units)
        yield GaugeMetricFamily("marksurv_pending_erasures", "Erasures not yet off the disk", gauges.pending_erasures)
        yield GaugeMetricFamily("marksurv_store_reserved_bytes", "Room kept for open jobs", gauges.reserved_bytes)
        if self.room is None or self.room.spare:  # There is none if the disk is full, and no limit without `spare`.
            free = max(self.room.spare[0] - gauges.reserved_bytes, 0) if self.room and self.room.spare else 0
            yield GaugeMetricFamily("marksurv_store_free_bytes", "Room for new work", free)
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
