"""From the table and the options to the groups, and each column as numbers, dates or labels."""

import numpy as np
import polars as pl

from marksurv.analyses.baseline_table.request import BaselineTableOptions
from marksurv.errors import listing, refusal
from marksurv.samples.groups.arms import keep_groups
from marksurv.samples.outcomes.causes import check_label_lengths
from marksurv.samples.outcomes.subjects import check_one_row_each
from marksurv.samples.selection import Selection
from marksurv.samples.terms.covariates import read_covariates
from marksurv.samples.terms.variables import Variable
from marksurv.tables.columns.cells import Labels

MOST_GROUPS, MOST_LEVELS = 12, 200


class BaselineSample:
    def __init__(self, selection: Selection, options: BaselineTableOptions) -> None:
        if options.groups and not options.group:
            selection.fail("groups names levels, but no column. Set group too.", "groups")
        order = keep_groups(selection, options.group, options.groups) if options.group else None
        self.group_column = selection.labels("group", options.group) if options.group else None
        self.names = selection.names
        check_one_row_each(selection, [])
        series = [selection.series("columns", name) for name in options.columns]
        names = [column.name for column in series]
        if len({*names, options.group and selection.find(options.group)}) <= len(names):
            selection.fail("columns lists a column twice, or that of the groups. List each other one once.", "columns")
        declared = [selection.series("categorical", name).name for name in options.categorical or ()]
        if strays := [name for name in declared if name not in names]:
            selection.fail(f"categorical lists {listing(strays)}, which columns does not. Add it there.", "categorical")
        declared += [column.name for column in series if _is_zero_or_one(selection, column)]
        columns = read_covariates(selection, "columns", names, declared, are_fitted=False)
        self.variables = list(map(Variable.of, columns))
        self.statistics = {
            selection.find(name) or name: list(dict.fromkeys(each)) for name, each in (options.statistics or {}).items()
        }
        if strays := sorted(self.statistics.keys() - {each.name for each in self.variables if not each.labels}):
            message = f"statistics lists {listing(strays)}, which is not a numeric one of columns. Leave it out."
            raise refusal(message, field="statistics")
        self.declared = {name: selection.declared_levels(name) for name in names}
        self.groups = self.group_column.values.in_order_of(order or ()) if self.group_column else None
        self._check_counts()

    def _check_counts(self) -> None:
        if self.group_column and self.groups:
            _check_levels(
                "group", self.group_column.name, self.groups, MOST_GROUPS, "Merge some, or pick some with groups"
            )
        for variable in (each for each in self.variables if each.labels):
            assert variable.labels is not None
            _check_levels("columns", variable.name, variable.labels, MOST_LEVELS, "Merge some, or leave it out")


def _check_levels(field: str, name: str, labels: Labels, most: int, remedy: str) -> None:
    check_label_lengths(labels.levels, field, name)
    if len(labels.levels) > most:
        message = f"Column {name!r} has {len(labels.levels):,} levels, and {most} is the most. {remedy}."
        raise refusal(message, field=field, column=name)


def _is_zero_or_one(selection: Selection, column: pl.Series) -> bool:
    values, text = selection.parsed(column)
    known = values[selection.kept & ~np.isnan(values)]
    return bool(len(known) and not text[selection.kept].any() and np.isin(known, (0, 1)).all())
