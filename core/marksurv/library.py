"""The names that the package exports: a function and a result type for each analysis, and a few more."""

import os
from importlib import import_module
from typing import Any

from marksurv.analyses.results import Result
from marksurv.registry import ANALYSES
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.result import StudyResult
from marksurv.simulation.study import Study
from marksurv.tables import ReadOptions, Table, read_file


def read(path: str | os.PathLike[str], **options: Any) -> Table:
    """Read a file once, or with options, and pass what is returned as any analysis's `data`.

    The options are `encoding`, `separator`, `decimal`, `header_row` and `sheet`.
    """
    if isinstance(options.get("sheet"), int):
        options["sheet"] = str(options["sheet"])
    return read_file(path, ReadOptions.parse(options))


def simulate(**options: Any) -> StudyResult:
    """Estimate size, power and coverage by analysing many simulated data sets.

    The keywords are `model`, `sizes`, `analysis`, `options`, `replicates`, `level` and `seed`.
    """
    return Study.prepare(None, StudyOptions.parse(options)).run()


_PUBLIC: list[Any] = [read, simulate, Result, StudyResult]
for _analysis in ANALYSES.values():
    _folder = import_module(_analysis.__module__.rpartition(".")[0])
    _PUBLIC += [getattr(_folder, _analysis.name.replace("-", "_")), _analysis.result_model]
EXPORTS = {export.__name__: export for export in _PUBLIC}
