"""From a stored result to a file. These functions run in a process apart from the API's."""

from typing import Literal

from marksurv.analyses.results import Result
from marksurv.job_kinds import JOB_KINDS
from marksurv.reports.frames import as_csv


def _load(kind: str, stored: bytes) -> Result:
    return JOB_KINDS[kind].result_model.model_validate_json(stored)


def table(kind: str, stored: bytes, name: str) -> bytes:
    return as_csv(_load(kind, stored), name).encode()


def plot(kind: str, stored: bytes, name: str, format: Literal["svg", "png"]) -> bytes:
    from marksurv.reports.figures import render

    return render(_load(kind, stored), name, format)


def report(kind: str, stored: bytes) -> bytes:
    return _load(kind, stored).report().encode()
