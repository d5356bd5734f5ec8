"""The names that the package exports: a function and a result type for each analysis, and a few more."""

import os
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from marksurv.analyses.common.results import Result
from marksurv.registry import ANALYSES
from marksurv.samples.join import JoinKey, join_all
from marksurv.samples.understood import DataSet
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.result import StudyResult
from marksurv.simulation.study import Study
from marksurv.tables import Data, Limits, ReadOptions, as_table, read_file


def read(path: str | os.PathLike[str], **options: Any) -> DataSet:
    """Read a file once, or with options, and pass what is returned as any analysis's `data`.

    Its `to_polars()`, `to_pandas()` and `warnings` show how the file was understood. The options are `encoding`,
    `separator`, `decimal`, `header_row`, `sheet` and `missing_values`. For an alignment there are also `numbering`,
    `reference`, `first_position`, `positions`, `regions`, `substitution`, `sequons`, `translate`, `alphabet`,
    `end_gaps`, `name_pattern`, `id_format` and `several`.
    """
    return DataSet.of(read_file(path, ReadOptions.from_keywords(options)))


def join(
    left: Data, right: Data, on: str | Sequence[str] | None = None, *, keys: Sequence[str] | None = None
) -> DataSet:
    """Add the columns of `right` to each row of `left`, and pass what is returned as any analysis's `data`.

    `on` names the key, or is a pair that names it in each table. For a key of several columns, give `keys` instead.
    `right` may be a list of alignments, or of other tables, which are stacked. A key may not repeat in it. Rows of
    either table that find no match are counted in the warnings.
    """
    key = JoinKey.parse({"on": on, "keys": keys})
    are_tables = isinstance(right, list | tuple) and right and not any(isinstance(each, Mapping) for each in right)
    parts = [as_table(each) for each in (right if are_tables else [right])]
    return DataSet.of(join_all(as_table(left), [(parts, key)], Limits()))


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
