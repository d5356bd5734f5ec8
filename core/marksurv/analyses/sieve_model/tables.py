"""The tables of a sieve model: its coefficients, efficacy by mark, and the marks that were seen."""

import math
from itertools import product
from typing import Any

import numpy as np

from marksurv.analyses.common.rows import Row, add_holm, thinned, tidy
from marksurv.analyses.common.term_rows import term_fields
from marksurv.analyses.sieve_model.estimators import PartialLikelihood
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.estimates import efficacy_with_limits
from marksurv.analyses.trials.variant_tables import cases_by_value
from marksurv.reports.numbers import quotable, setting
from marksurv.samples.terms.effects import glossary_of
from marksurv.samples.terms.model import Rows
from marksurv.samples.terms.variables import Seen, Variable
from marksurv.stats.arrays import Floats, unless_huge

MOST_VALUES = 101
MOST_EXACT_LEVELS = 12
"""With more, contrasts with an empty cell are null, since each takes several fits."""


def _percentiles(seen: Seen) -> list[float]:
    return seen.percentiles([10, 25, 50, 75, 90])


def _quoted_at(seen: Seen) -> list[float]:
    """Rounded first, so that each efficacy is the model's at the value that is printed beside it."""
    return quotable(_percentiles(seen), seen.values.min(), seen.values.max())


class ModelTables:
    def __init__(self, model: PartialLikelihood, options: SieveModelOptions) -> None:
        self.model, self.trial, self.options = model, model.trial, options
        self._of_efficacy = model if self.trial.has_treated_failures else PartialLikelihood(self.trial)
        """Without treated failures there is no ratio of densities, and the partial likelihood gives the limits."""
        seen = {mark.name: mark.seen(self.trial.marked) for mark in self.trial.marks if mark.labels is None}
        self.percentiles = {mark: _percentiles(values) for mark, values in seen.items()}
        self.quoted_at = {mark: _quoted_at(values) for mark, values in seen.items()}

    def coefficients(self) -> list[Row]:
        found = self.model.estimates
        self.trial.selection.names.glossary |= glossary_of(self.model.terms)
        p_values = found.reference.two_sided(found.values / found.errors_for_limits(np.eye(len(found.values))))
        rows = tidy(**found.with_limits(self.options.confidence), p_value=p_values)
        return [row | term_fields(term) for row, term in zip(rows, self.model.terms, strict=True) if not term.spline]

    def covariance(self) -> list[Row]:
        return self.model.estimates.covariance_rows(np.array([not term.spline for term in self.model.terms]))

    def _efficacy(self, points: Floats) -> dict[str, Floats]:
        model, terms = self._of_efficacy, self.trial.terms_at(points)
        log_ratios = model.log_ratios(terms, self.options.confidence)
        p_values = model.p_values_below(terms, log_ratios[0], math.log1p(-self.options.null_efficacy))
        return efficacy_with_limits(log_ratios) | {"p_value": p_values}

    def contrasts(self) -> list[Row]:
        """Between each pair of a categorical mark's levels. Holm's adjustment is over that mark's pairs."""
        trial, model, rows = self.trial, self.model, []
        for at, mark in enumerate(trial.marks if trial.has_treated_failures else ()):
            levels = np.array(mark.labels.levels if mark.labels else (), object)
            if len(levels) < 2:
                continue
            points = np.tile(trial.typical, (len(levels), 1))
            points[:, at] = np.arange(len(levels))
            earlier, later = np.triu_indices(len(levels), 1)
            terms = trial.terms_at(points[later]) - trial.terms_at(points[earlier])
            logs = np.array(model.log_ratios(terms, self.options.confidence, exact=len(levels) <= MOST_EXACT_LEVELS))
            below, above = (model.p_values_below(sign * terms, sign * logs[0], 0) for sign in (1, -1))
            columns = dict(zip(("estimate", "lower", "upper"), np.where(np.isinf(logs), np.nan, logs), strict=True))
            columns |= dict(zip(("ratio", "ratio_lower", "ratio_upper"), np.exp(unless_huge(logs)), strict=True))
            columns["se"] = model.estimates.errors_of(model.contrasts(terms))
            columns["p_value"] = np.minimum(2 * np.minimum(below, above), 1)
            add_holm(own := tidy(mark=mark.name, level=levels[later], versus=levels[earlier], **columns))
            rows += [{"p_holm": row["p_value"]} | row for row in own]
        return rows

    def _values_along(self, mark: Variable) -> Floats:
        """Evenly spaced, and the percentiles that the findings quote, which in a long tail lie between those."""
        seen = mark.seen(self.trial.marked).values
        low, high = self.options.mark_range or (seen.min(), seen.max())
        even = np.linspace(low, high, min(MOST_VALUES, self.options.max_points - 5))
        return np.unique([*even, *self.percentiles[mark.name], *self.quoted_at[mark.name], *(self.options.marks or ())])

    def efficacy(self) -> list[Row]:
        trial, rows = self.trial, []
        for at, mark in enumerate(trial.marks):
            place: dict[str, Any] = dict.fromkeys(("value", "level", "treated", "control"))
            if mark.labels is None:
                values = place["value"] = self._values_along(mark)
            else:
                place["level"] = np.array(mark.labels.levels, object)
                values = np.arange(len(mark.labels.levels), dtype=np.float64)
                place |= cases_by_value(trial, mark, values.tolist(), trial.marked)
            points = np.tile(trial.typical, (len(values), 1))
            points[:, at] = values
            rows += tidy(mark=mark.name, **place, **self._efficacy(points))
        return rows

    def efficacy_by_value(self) -> list[Row]:
        trial, rows = self.trial, []
        for mark, values in trial.few_values.items():
            points = np.tile(trial.typical, (len(values), 1))
            points[:, trial.modifiers.variables.index(mark)] = values
            cases = cases_by_value(trial, mark, values, trial.marked)
            rows += tidy(mark=mark.name, value=values, **cases, **self._efficacy(points))
        return rows

    def by_level(self, by: Variable) -> list[Row]:
        """Efficacy at each of its levels or three percentiles, and at each level or three percentiles of each mark."""
        trial, rows = self.trial, []
        for level, mark in product(self._few_values(by, slice(None)), trial.marks):
            values = self._few_values(mark, trial.marked)
            points = np.tile(trial.typical, (len(values), 1))
            points[:, trial.modifiers.variables.index(mark)] = values
            if by in trial.modifiers.variables:
                points[:, trial.modifiers.variables.index(by)] = level
            place: Row = {"mark": mark.name, "value": values, "mark_level": None, "treated": None, "control": None}
            counted = trial.marked & (by.values == level)
            if mark.labels:
                place |= {"value": None, "mark_level": np.array(mark.labels.levels, object)}
            if by.labels and mark.labels:
                place |= cases_by_value(trial, mark, values.tolist(), counted)
            elif by.labels:
                place["control"], place["treated"] = (np.sum(counted & arm) for arm in trial.arms.rows)
            rows += tidy(by=by.name, level=setting(by.shown(level)), **place, **self._efficacy(points))
        return rows

    @staticmethod
    def _few_values(variable: Variable, rows: Rows) -> Floats:
        if variable.labels:
            return np.arange(len(variable.labels.levels), dtype=np.float64)
        return np.unique(_quoted_at(variable.seen(rows))[::2])

    def efficacy_at(self) -> list[Row]:
        points = np.array(self.trial.points)
        return tidy(point=np.arange(1, len(points) + 1), **self._efficacy(points)) if len(points) else []

    def mark_spread(self) -> list[Row]:
        trial, rows = self.trial, []
        names = ("lowest", "lower_quartile", "median", "upper_quartile", "highest")
        for mark in (mark for mark in trial.marks if mark.labels is None):
            for arm, own in zip(trial.arms.names, trial.arms.rows, strict=True):
                if failures := int(np.sum(trial.marked & own)):
                    spread = dict(
                        zip(names, mark.seen(trial.marked & own).percentiles([0, 25, 50, 75, 100]), strict=True)
                    )
                    rows.append({"mark": mark.name, "arm": arm, "failures": failures, **spread})
        return rows

    def failures(self) -> list[Row]:
        trial, rows = self.trial, []
        for mark in (mark for mark in trial.marks if mark.labels is None):
            for arm, own in zip(trial.arms.names, trial.arms.rows, strict=True):
                values = np.sort(mark.values[trial.marked & own])
                rows += tidy(mark=mark.name, arm=arm, value=values[thinned(len(values), self.options.max_points // 2)])
        return rows
