"""From a stored result to a file. These functions run in a process apart from the API's."""

from pydantic_core import from_json, to_json

from marksurv.analyses import display
from marksurv.analyses.results import Result, with_source
from marksurv.errors import Notice, counted
from marksurv.job_kinds import JOB_KINDS
from marksurv.reports.frames import as_csv
from marksurv.reports.plot_options import PlotFormat, PlotOptions


def _load(kind: str, stored: bytes) -> Result:
    return JOB_KINDS[kind].result_model.model_validate_json(stored)


def with_new_fields(kind: str, stored: bytes) -> bytes:
    """A result that an earlier release stored, with the defaults of the fields added since."""
    return _load(kind, stored).model_dump_json().encode()


def without_long_tables(stored: bytes, most_rows: int) -> bytes:
    result = from_json(stored)
    long = {name: len(rows) for name, rows in result["tables"].items() if len(rows) > most_rows}
    if not long:
        return stored
    sizes = ", ".join(f"{name} ({counted(rows, 'row')})" for name, rows in long.items())
    message = f"As max_table_rows asks, these tables are left empty: {sizes}. Fetch each as tables/NAME.csv."
    result["tables"] |= {name: [] for name in long}
    result["warnings"].append(Notice("tables_left_out", message))
    return to_json(result)


def table(kind: str, stored: bytes, name: str) -> bytes:
    return as_csv(*display.table_of(_load(kind, stored), name)).encode()


def plot(kind: str, stored: bytes, name: str, format: PlotFormat, options: PlotOptions) -> bytes:
    return display.plot_file(_load(kind, stored), name, format, options)


def report(kind: str, stored: bytes, source: list[str | None]) -> bytes:
    return with_source(_load(kind, stored), *source).report().encode()
