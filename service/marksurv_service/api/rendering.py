"""From a stored result to what is sent. These functions run in a helper process."""

from dataclasses import dataclass

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from marksurv.analyses.common import display
from marksurv.analyses.common.results import Result, with_source
from marksurv.errors import Notice, counted
from marksurv.job_kinds import JOB_KINDS
from marksurv.reports.frames import as_csv
from marksurv.reports.plot_options import PlotFormat, PlotOptions
from marksurv_worker.store.layout import FORMAT
from marksurv_worker.store.packing import unpack
from marksurv_worker.store.records import NewerFormatError


@dataclass(frozen=True)
class StoredResult:
    kind: str
    format: int
    packed: bytes

    def load(self) -> Result:
        """Without the fields of a later release, and with the defaults of those that an earlier one lacked."""
        try:
            return JOB_KINDS[self.kind].result_model.model_validate_json(unpack(self.packed), extra="ignore")
        except ValidationError:
            if self.format > FORMAT:
                raise NewerFormatError from None
            raise


def as_json(stored: StoredResult, most_rows: int | None) -> bytes:
    whole = stored.load().model_dump_json().encode() if stored.format < FORMAT else unpack(stored.packed)
    return whole if most_rows is None else _without_long_tables(whole, most_rows)


def _without_long_tables(whole: bytes, most_rows: int) -> bytes:
    result = from_json(whole)
    long = {name: len(rows) for name, rows in result["tables"].items() if len(rows) > most_rows}
    if not long:
        return whole
    sizes = ", ".join(f"{name} ({counted(rows, 'row')})" for name, rows in long.items())
    message = f"As max_table_rows asks, these tables are left empty: {sizes}. Fetch each as tables/NAME.csv."
    result["tables"] |= {name: [] for name in long}
    result["warnings"].append(Notice("tables_left_out", message))
    return to_json(result)


def table(stored: StoredResult, name: str) -> bytes:
    return as_csv(*display.table_of(stored.load(), name)).encode()


def plot(stored: StoredResult, name: str, format: PlotFormat, options: PlotOptions) -> bytes:
    return display.plot_file(stored.load(), name, format, options)


def report(stored: StoredResult, source: list[str | None]) -> bytes:
    return with_source(stored.load(), *source).report().encode()
