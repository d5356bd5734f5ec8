"""Large values go to a real process and back whole, whether or not a file in memory can carry them."""

import operator
import os
import pickle
import sys
import time
from functools import partial
from pathlib import Path

import anyio
import pytest
from anyio import to_process

from marksurv_service.api import handover
from marksurv_service.api.isolation import HelperStoppedError, in_helper

LARGE = bytes(range(256)) * 8192
with_memory_files = pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="needs memfd_create")


def handed_over(work):
    """The outcome, and the most bytes that went down the pipe at once."""
    piped = []

    async def elsewhere(function):
        answer = await to_process.run_sync(function)
        piped.extend(len(pickle.dumps(value)) for value in (function, answer))
        return answer

    return anyio.run(handover.hand_over, work, elsewhere), max(piped)


def open_memory_files():
    return [path for path in Path("/proc/self/fd").iterdir() if "memfd:marksurv" in str(path.resolve())]


@with_memory_files
@pytest.mark.parametrize("times", [0, 3])
@pytest.mark.parametrize("value", [b"within one buffer", LARGE], ids=len)
def test_an_answer_shorter_or_longer_than_its_work_comes_back_whole_and_not_by_the_pipe(value, times):
    outcome, piped = handed_over(partial(operator.mul, value, times))
    assert outcome == value * times
    assert piped < 1000
    assert not open_memory_files()


def forbidden(name):
    raise PermissionError


@pytest.mark.parametrize("obstacle", ["no such call", "a forbidden call", "no way to the file"])
def test_the_pipe_serves_where_a_file_in_memory_cannot(obstacle, monkeypatch, tmp_path):
    if obstacle == "no way to the file":
        monkeypatch.setattr(handover, "Path", lambda _: tmp_path)
    else:
        monkeypatch.setattr(os, "memfd_create", forbidden if obstacle == "a forbidden call" else None, raising=False)
    outcome, piped = handed_over(partial(operator.mul, LARGE, 2))
    assert outcome == LARGE * 2
    assert piped > len(LARGE)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_an_error_a_death_and_a_cancel_leave_no_file():
    async def main():
        run = partial(in_helper, 2**32)
        with pytest.raises(ValueError, match="invalid literal"):
            await run(int, "x")
        with pytest.raises(HelperStoppedError):
            await run(os._exit, 1)
        with anyio.move_on_after(0.2) as scope:
            await run(time.sleep, 60)
        assert scope.cancelled_caught
        return await run(len, LARGE)

    assert anyio.run(main) == len(LARGE)
    assert not open_memory_files()
