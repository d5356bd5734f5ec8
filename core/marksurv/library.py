"""The names that the package exports: a function and a result type for each analysis, and a few more."""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from marksurv.analyses.results import Result
from marksurv.registry import ANALYSES
from marksurv.samples.join import JoinKey, join_tables
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.result import StudyResult
from marksurv.simulation.study import Study
from marksurv.tables import Data, Limits, ReadOptions, Table, as_table, read_file


def read(path: str | os.PathLike[str], **options: Any) -> Table:
    """Read a file once, or with options, and pass what is returned as any analysis's `data`.

    The options are `encoding`, `separator`, `decimal`, `header_row`, `sheet` and `missing_values`; and for an aligned
    FASTA file, `numbering` and `reference`.
    """
    return read_file(path, ReadOptions.from_keywords(options))


def join(left: Data, right: Data, on: str | Sequence[str]) -> Table:
    """Add the columns of `right` to each row of `left`, and pass what is returned as any analysis's `data`.

    `on` names the key, or is a pair that names it in each table. A key may not repeat in `right`. Rows of either
    table that find no match are counted in the result's warnings.
    """
    return join_tables(as_table(left), as_table(right), JoinKey.parse({"on": on}).names, Limits())


def simulate(*, threads: int | None = None, **options: Any) -> StudyResult:
    """Estimate size, power and coverage by analysing many simulated data sets.

    The keywords are `model`, `sizes`, `analysis`, `options`, `replicates`, `level` and `seed`; and `threads`,
    as for an analysis.
    """
    return Study.compute(None, StudyOptions.parse(options), threads)


_PUBLIC: list[Any] = [read, join, simulate, Result, StudyResult]
for _analysis in ANALYSES.values():
    _folder = import_module(_analysis.__module__.rpartition(".")[0])
    _PUBLIC += [getattr(_folder, _analysis.name.replace("-", "_")), _analysis.result_model]
EXPORTS = {export.__name__: export for export in _PUBLIC}
