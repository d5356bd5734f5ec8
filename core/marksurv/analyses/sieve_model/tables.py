"""The tables of a sieve model: its coefficients, efficacy by mark, and the marks that were seen."""

from typing import Any

import numpy as np
from scipy import special

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.sieve_model.estimators import PartialLikelihood
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.estimates import efficacy_with_limits
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Floats

MOST_VALUES = 101


class ModelTables:
    def __init__(self, model: PartialLikelihood, options: SieveModelOptions) -> None:
        self.model, self.trial, self.options = model, model.trial, options
        self._of_efficacy = model if self.trial.has_treated_failures else PartialLikelihood(self.trial)
        """Without treated failures there is no ratio of densities, and the partial likelihood gives the limits."""
        self.percentiles: dict[str, list[float]] = {
            mark.name: np.percentile(mark.values[self.trial.marked], [10, 25, 50, 75, 90]).tolist()
            for mark in self.trial.marks
            if mark.labels is None
        }

    def coefficients(self) -> list[Row]:
        found = self.model.estimates
        p_values = 2 * special.ndtr(-np.abs(found.values) / found.errors_for_limits(np.eye(len(found.values))))
        return tidy(**found.with_limits(self.options.confidence), p_value=p_values)

    def _efficacy(self, points: Floats) -> dict[str, Floats]:
        return efficacy_with_limits(self._of_efficacy.log_ratios(self.trial.terms_at(points), self.options.confidence))

    def _values_along(self, mark: Variable) -> Floats:
        """Evenly spaced, and the percentiles that the findings quote, which in a long tail lie between those."""
        seen = mark.values[self.trial.marked]
        low, high = self.options.mark_range or (seen.min(), seen.max())
        even = np.linspace(low, high, min(MOST_VALUES, self.options.max_points - 5))
        return np.unique([*even, *self.percentiles[mark.name], *(self.options.marks or ())])

    def efficacy(self) -> list[Row]:
        trial, rows = self.trial, []
        for at, mark in enumerate(trial.marks):
            place: dict[str, Any] = dict.fromkeys(("value", "level", "treated", "control"))
            if mark.labels is None:
                values = place["value"] = self._values_along(mark)
            else:
                place["level"] = np.array(mark.labels.levels, object)
                values = np.arange(len(mark.labels.levels), dtype=np.float64)
                for name, arm in (("treated", trial.arms.treated), ("control", ~trial.arms.treated)):
                    place[name] = np.bincount(mark.labels.codes[trial.marked & arm], minlength=len(values))
            points = np.tile(trial.typical, (len(values), 1))
            points[:, at] = values
            rows += tidy(mark=mark.name, **place, **self._efficacy(points))
        return rows

    def efficacy_at(self) -> list[Row]:
        points = np.array(self.trial.points)
        return tidy(point=np.arange(1, len(points) + 1), **self._efficacy(points)) if len(points) else []

    def mark_spread(self) -> list[Row]:
        trial, rows = self.trial, []
        names = ("lowest", "lower_quartile", "median", "upper_quartile", "highest")
        for mark in (mark for mark in trial.marks if mark.labels is None):
            for arm, own in zip(trial.arms.names, (~trial.arms.treated, trial.arms.treated), strict=True):
                if len(seen := mark.values[trial.marked & own]):
                    spread = dict(zip(names, np.percentile(seen, [0, 25, 50, 75, 100]).tolist(), strict=True))
                    rows.append({"mark": mark.name, "arm": arm, "failures": len(seen), **spread})
        return rows
