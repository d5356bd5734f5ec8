"""From a stored result to a file. These functions run in a process apart from the API's."""

from marksurv.analyses import display
from marksurv.analyses.results import Result, with_source
from marksurv.job_kinds import JOB_KINDS
from marksurv.reports.frames import as_csv
from marksurv.reports.plot_options import PlotFormat, PlotOptions


def _load(kind: str, stored: bytes) -> Result:
    return JOB_KINDS[kind].result_model.model_validate_json(stored)


def with_new_fields(kind: str, stored: bytes) -> bytes:
    """A result that an earlier release stored, with the defaults of the fields added since."""
    return _load(kind, stored).model_dump_json().encode()


def table(kind: str, stored: bytes, name: str) -> bytes:
    return as_csv(*display.table_of(_load(kind, stored), name)).encode()


def plot(kind: str, stored: bytes, name: str, format: PlotFormat, options: PlotOptions) -> bytes:
    return display.plot_file(_load(kind, stored), name, format, options)


def report(kind: str, stored: bytes, source: list[str | None]) -> bytes:
    return with_source(_load(kind, stored), *source).report().encode()
