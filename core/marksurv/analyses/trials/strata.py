"""The terms, and their names, by which a trial's strata enter its models of which marks are missing."""

import numpy as np

from marksurv.analyses.trials.trial import Trial
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.cox.design import Failures
from marksurv.stats.sieve.strata import filled_in, large_strata, mean_marks, standardised
from marksurv.stats.sieve.weights import MARKED_FOR_EACH_COLUMN


class StratumTerms:
    """Indicators of the large strata, and summaries of the small. Without strata there are neither."""

    def __init__(self, trial: Trial, failures: Failures, marked: Bools, marks: Floats, predictors: Floats) -> None:
        """`marks` has a row for each marked failure, and `predictors` one for every failure."""
        self._trial, self._failures, self._marked, self._others = trial, failures, marked, predictors.shape[1]
        self._arms = ~failures.treated, failures.treated
        self._large = [large_strata(failures.stratum[rows], marked[rows]) for rows in self._arms]
        self._names: list[str] = []
        self._summaries = np.empty((len(failures), 0))
        if np.ptp(failures.stratum) > 0:
            self._summarise(mean_marks(failures.stratum, failures.treated, marked, marks, predictors))

    def _summarise(self, means: Floats) -> None:
        """In the order in which they are used as an arm's marks allow."""
        trial, last_rows = self._trial, self._trial.spans.last_rows
        codes, treated = trial.strata.codes[last_rows], trial.arms.treated[last_rows]
        controls, others = (np.bincount(codes, arm, trial.strata.codes.max() + 1) + 0.5 for arm in (~treated, treated))
        first, *rest = means.T
        columns = {
            "mean mark": first,
            "allocation": np.log(others / controls)[self._failures.stratum],
            **{f"mean mark, component {at}": column for at, column in enumerate(rest, 2)},
            "mean mark, squared": first**2,
        }
        self._names, self._summaries = [f"stratum's {name}" for name in columns], np.column_stack([*columns.values()])
        for rows in self._arms:
            if rows.any():
                self._summaries[rows] = filled_in(self._summaries[rows], self._marked[rows])

    def _chosen(self, rows: Bools, large: Ints) -> tuple[Ints, int]:
        """For these failures: the strata that have indicators, and how many summaries are used."""
        if np.isin(self._failures.stratum[rows], large).all():
            return large[1:], 0
        room = int(self._marked[rows].sum()) // MARKED_FOR_EACH_COLUMN - self._others - len(large)
        return large, min(max(room, 1), len(self._names))

    def in_arm(self, arm: int, *, intercepts: bool) -> tuple[list[str], Floats, Floats]:
        """The terms' names; and for the arm's failures the indicators, and then the standardised summaries."""
        rows, strata = self._arms[arm], self._trial.strata
        large, count = self._chosen(rows, self._large[arm][: None if intercepts else 0])
        indicators = self._failures.stratum[rows, np.newaxis] == large
        column = ", ".join(each.name for each in strata.columns)
        names = [f"{column}={strata.label_at(self._failures.row[rows][own.argmax()])}" for own in indicators.T]
        summaries = self._summaries[rows, :count]
        return names + self._names[:count], 1.0 * indicators, standardised(summaries) if count else summaries

    def in_both_arms(self) -> Floats:
        """For a model that the arms share: a row of terms for each arm and stratum, in that order of axes."""
        failures = self._failures
        large, count = self._chosen(np.ones(len(failures), bool), np.intersect1d(self._large[0], self._large[1]))
        terms = np.zeros((2, failures.stratum.max() + 1, len(large) + count))
        terms[1 * failures.treated, failures.stratum] = np.hstack(
            (failures.stratum[:, np.newaxis] == large, self._summaries[:, :count])
        )
        return terms
