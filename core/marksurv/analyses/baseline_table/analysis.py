"""Runs a table of baseline characteristics: describes each column in each group. It makes no draws and no tests."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from marksurv.analyses.baseline_table.design import BaselineSample
from marksurv.analyses.baseline_table.request import BaselineTableOptions
from marksurv.analyses.baseline_table.result import BaselineTableResult
from marksurv.analyses.baseline_table.tables import BaselineTables
from marksurv.analyses.common.base import ClosedFormAnalysis
from marksurv.analyses.common.rows import Row
from marksurv.analyses.common.workload import CELL, Workload
from marksurv.errors import Notice
from marksurv.examples import Example
from marksurv.samples.naming import ColumnNames
from marksurv.stats.arrays import Floats
from marksurv.tables import Table


class BaselineTable(ClosedFormAnalysis[BaselineTableOptions, BaselineTableResult]):
    """Describe the subjects of each group, as a paper's first table does.

    Counts and percentages, or the median with quartiles and the mean with its standard deviation; the number missing;
    and standardised differences. It has no p-values, since in a randomised trial any difference is due to chance.
    """

    name = "baseline-table"
    question = "Who was in each group?"
    keywords = ("Baseline characteristics", "Table 1")
    options_model = BaselineTableOptions
    result_model = BaselineTableResult
    examples = (
        Example(
            "Were the arms of the PBC trial alike at entry?",
            "pbc.csv",
            {"columns": ["age", "sex", "albumin"], "group": "arm", "seed": 1},
        ),
    )

    def __init__(self, table: Table | None, options: BaselineTableOptions) -> None:
        super().__init__(table, options)
        self.design = BaselineSample(self.select(), options)

    @cached_property
    def workload(self) -> Workload:
        variables, groups = self.design.variables, len(self.design.groups.levels) if self.design.groups else 0
        subjects, pairs = len(variables[0].values), groups * (groups - 1) // 2
        levels = np.array([1 + len(each.labels.levels) if each.labels else 1 for each in variables])
        return Workload(
            setup=len(variables) * (subjects * (2 * CELL + 2 * groups) + 2e5 * (1 + groups + pairs))
            + pairs * float(np.sum(levels**3)),
            draw=0,
            numbers_held=subjects * (3 * len(variables) + 8),
            result_values=float(levels.sum()) * (12 * (groups + 1) + 5 * pairs),
            numbers_per_draw=0,
            advice="Ask for fewer columns or groups.",
        )

    def finish(self, draws: Floats) -> BaselineTableResult:
        design = self.design
        tables = BaselineTables(design.variables, design.groups, design.declared).rows
        return self.result(
            summary={"subjects": len(design.variables[0].values), "excluded": self.excluded},
            tests=[],
            tables=tables,
            settings={
                "columns": [variable.name for variable in design.variables],
                "categorical": [variable.name for variable in design.variables if variable.labels] or None,
                "group": design.group_column and design.group_column.name,
                "groups": list(design.groups.levels) if design.groups and self.options.groups else None,
                "statistics": design.statistics or None,
                "draws": 0,
            },
            warnings=_about_the_differences(tables["differences"], design.names),
        )


def _about_the_differences(rows: list[Row], names: ColumnNames) -> Iterator[Notice]:
    if columns := dict.fromkeys(row["column"] for row in rows if row["value"] is None):
        yield Notice(
            "difference_undefined",
            f"Some standardised differences are null for {names.quoted(*columns)}: a group has too few values, or "
            "the column tells two groups apart perfectly.",
        )
