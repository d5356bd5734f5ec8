"""Draws on several threads: the same numbers, the caller's limit, BLAS, and Ctrl-C."""

import os
import signal
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import marksurv
from marksurv import threads
from marksurv.analyses.common.workload import Workload
from marksurv.analyses.mark_dependence.analysis import MarkDependence
from marksurv.registry import ANALYSES
from marksurv.stats.arrays import batches
from tests.helpers import PBC, refused

OPTIONS = {"time": "days", "event": "status", "events": "death", "mark": "log_bilirubin", "seed": 1}


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 4)
    monkeypatch.delenv("MARKSURV_THREADS", raising=False)


def on_each_block(monkeypatch, action):
    draw_block = MarkDependence.draw_block
    monkeypatch.setattr(MarkDependence, "draw_block", lambda self, block: (action(block), draw_block(self, block))[1])


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize("analysis", ANALYSES.values())
def test_no_number_depends_on_the_threads(analysis, monkeypatch):
    monkeypatch.setattr(Workload, "gains_from_threads", lambda *_: True)
    function, example = getattr(marksurv, analysis.name.replace("-", "_")), analysis.examples[0]
    one, three = (function(example.table(), **example.options, draws=2100, threads=count) for count in (1, 3))
    assert one == three


def test_nor_does_a_study(monkeypatch):
    monkeypatch.setattr(Workload, "gains_from_threads", lambda *_: True)
    options = {"model": {"name": "marked-failures"}, "sizes": [20, 30], "replicates": 12, "seed": 1}
    assert marksurv.simulate(**options, threads=1) == marksurv.simulate(**options, threads=4)


@pytest.mark.parametrize(("asked", "variable", "expected"), [(None, "", 4), (2, "3", 2), (None, "3", 3), (99, "", 4)])
def test_just_as_many_draw_at_once_as_are_allowed(asked, variable, expected, monkeypatch):
    monkeypatch.setenv("MARKSURV_THREADS", variable)
    seen, together = set(), threading.Barrier(expected, timeout=60)
    on_each_block(monkeypatch, lambda block: (seen.add(threading.get_ident()), block < expected and together.wait()))
    marksurv.mark_dependence(PBC, **OPTIONS, draws=5000, threads=asked)
    assert len(seen) == expected


def test_a_bad_limit_is_refused_by_its_name(monkeypatch):
    for count in (0, 1.5, True, "2"):
        assert "threads must be" in refused(marksurv.mark_dependence, PBC, **OPTIONS, threads=count).message
    monkeypatch.setenv("MARKSURV_THREADS", "all")
    assert "MARKSURV_THREADS must be" in refused(marksurv.mark_dependence, PBC, **OPTIONS).message


def test_blas_has_one_thread_meanwhile_and_then_what_it_had(monkeypatch):
    meanwhile = set()
    on_each_block(monkeypatch, lambda _: meanwhile.update(blas_threads()))
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS cannot be given two threads")
        marksurv.mark_dependence(PBC, **OPTIONS, draws=600)
        assert (meanwhile, blas_threads()) == ({1}, {2})


def test_ctrl_c_waits_for_no_block_and_ends_those_under_way(monkeypatch):
    started, workers, returned = [], set(), threading.Event()
    both_draw = threading.Barrier(2, action=lambda: os.kill(os.getpid(), signal.SIGINT), timeout=60)

    def endless(block):
        started.append(block)
        workers.add(threading.current_thread())
        both_draw.wait()
        assert returned.wait(60)
        for _ in batches(10**15, 10**9):
            pass

    on_each_block(monkeypatch, endless)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            marksurv.mark_dependence(PBC, **OPTIONS, draws=10**6, threads=2)
    finally:
        signal.signal(signal.SIGINT, before)
    assert all(worker.is_alive() for worker in workers)
    returned.set()
    for worker in workers:
        worker.join(60)
    assert (len(started), any(worker.is_alive() for worker in workers)) == (2, False)
