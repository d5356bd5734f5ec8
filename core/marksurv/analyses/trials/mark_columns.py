"""Reading a trial's marks, of which a failure has one, or one for each of its sequences."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from marksurv.analyses.trials.request import MarkedTrialOptions
from marksurv.samples.outcomes.follow_up import within_range
from marksurv.samples.outcomes.spans import SpanReader
from marksurv.samples.selection import Column
from marksurv.samples.sequences import SequenceSelection, numbers_of, one_of_each
from marksurv.samples.terms.covariates import Covariate, is_categorical
from marksurv.samples.terms.functions import derived_column
from marksurv.samples.terms.variables import Seen, Variable, check_level_count
from marksurv.stats.arrays import Bools
from marksurv.tables.columns.cells import Labels


class MarkColumns:
    """Make it, and `read` it, while the selection is open."""

    def __init__(self, reader: SpanReader, names: Sequence[str], sources: Sequence[str]) -> None:
        """`sources` are the columns that the `names`, such as log(x), are made from."""
        self._reader = reader
        self.sequences = SequenceSelection.of(reader.selection, "mark", sources)
        self._selection = self.sequences or reader.selection
        self.cells = [
            derived_column(self._selection, "mark", name, self._spread(reader.counts_as_failure)) for name in names
        ]
        self.columns: list[Covariate] = []

    def _spread(self, rows: Bools) -> Bools:
        return rows[self.sequences.sequences.row] if self.sequences else rows

    def read(
        self, options: MarkedTrialOptions, mark_range: Sequence[float] | None, declared: Sequence[str] | None
    ) -> None:
        """`declared` are categorical whatever they hold. If it is None, no mark is."""
        reader, selection, rule = self._reader, self._selection, options.missing_mark_rule
        if len({series.name for series in self.cells}) < len(self.cells):
            selection.fail("mark lists a column twice. List each once.", "mark")
        selection.kept = self._spread(reader.selection.kept)
        failing = selection.kept & self._spread(reader.counts_as_failure)
        are_labels = [
            declared is not None and is_categorical(selection, series, declared, failing, selection.parsed)
            for series in self.cells
        ]
        for field in ("marks", "mark_range"):
            if options[field] and are_labels != [False]:
                selection.fail(f"{field} is for one numeric mark. Leave it out, and give any points in at.", field)
        if self.sequences:
            self.columns = self._of_sequences(self.sequences, are_labels, options, mark_range)
        else:
            self.columns = [
                reader.read_mark_labels(series, rule) if is_labels else reader.read_marks(series, rule, mark_range)
                for series, is_labels in zip(self.cells, are_labels, strict=True)
            ]

    def _of_sequences(
        self,
        selection: SequenceSelection,
        are_labels: list[bool],
        options: MarkedTrialOptions,
        mark_range: Sequence[float] | None,
    ) -> list[Covariate]:
        """A failure lacks its marks if none of its sequences has them all."""
        reader, columns, complete = self._reader, list[Covariate](), np.ones(len(selection.kept), bool)
        failing = self._spread(reader.follow_up.raw_failed)
        for series, is_labels in zip(self.cells, are_labels, strict=True):
            if is_labels:
                columns.append(labels := selection.labels("mark", series, required=False, check=False))
                labels.doubt(labels.raw.only(selection.kept & failing).levels)
                known = ~np.isnan(numbers_of(labels))
            else:
                numbers = selection.numbers("mark", series, required=False)
                known = ~np.isnan(numbers.raw) | numbers.unreadable
                columns.append(
                    replace(numbers, raw=within_range(numbers, np.where(failing, numbers.raw, np.nan), mark_range))
                )
            complete &= known
            absent = ~selection.rows_of_table(complete if series is self.cells[-1] else known)
            reader.handle_absence(Column(reader.selection, "mark", series.name), absent, options.missing_mark_rule)
        return columns

    def variables(self, marked: Bools) -> list[Variable]:
        """`marked` are the rows in use that are failures with marks."""
        if self.sequences is None:
            return [Variable.among(column, marked) for column in self.columns]
        (shares, by_column), variables = self.sequences.variants(self.columns, marked), []
        for column, found in zip(self.columns, by_column, strict=True):
            if isinstance(found, Labels):
                check_level_count(column, len(found.levels))
                labels, values = one_of_each(shares, found), found.codes.astype(np.float64)
                variable = Variable(column.name, labels.codes.astype(np.float64), labels)
            else:
                values, variable = found, Variable(column.name, np.where(marked, shares.means(found), np.nan))
            variables.append(
                replace(variable, variants=None if shares.are_whole else Seen(shares.owner, values, shares.share))
            )
        return variables
