"""The variants that can be tested, their families, and the table of what is found for each."""

from functools import cached_property
from typing import Any

import numpy as np

from marksurv.analyses.results import Row, tidy
from marksurv.analyses.sieve_screen.trial import ScreenTrial
from marksurv.analyses.sieve_screen.variants import Variants
from marksurv.analyses.trials.estimates import efficacy_with_limits
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.p_values import normal_multiple
from marksurv.stats.sieve.conditional import null_arms
from marksurv.stats.sieve_screen.adjustment import TALLIES_A_MARK, Adjusted, Family
from marksurv.stats.sieve_screen.scores import ScreenScores, contrasts_with_gaps
from marksurv.stats.sieve_screen.slopes import fit_slopes


class Screen:
    def __init__(self, trial: ScreenTrial, variants: Variants) -> None:
        self.trial, arms, values = trial, null_arms(trial.tested), variants.values()
        contrasts = contrasts_with_gaps(arms, values.T)
        varies = np.asarray(contrasts.any(axis=0))
        self.tested = [variant for variant, is_kept in zip(variants.kept, varies, strict=True) if is_kept]
        flat = (variant for variant, is_kept in zip(variants.kept, varies, strict=True) if not is_kept)
        self._left_out = [*variants.left_out, *((each.mark, each.level, "no_variance") for each in flat)]
        self._values, contrasts = values[varies], np.ascontiguousarray(contrasts[:, varies])
        self._scores = ScreenScores(arms, contrasts, self._values.T)
        self._z, self.statistics = arms.scores(contrasts), self._scores.observed
        self.families: dict[str, Family] = {}
        """Those in which anything is tested."""
        for name, columns in ((name, set(columns)) for name, columns in trial.families.items()):
            if members := [at for at, variant in enumerate(self.tested) if variant.mark in columns]:
                self.families[name] = Family(self.statistics, np.array(members))

    def tally(self, rng: np.random.Generator, count: int) -> Floats:
        """The families' tallies, end to end."""
        draws = self._scores.draw(rng, count)
        return np.concatenate([np.empty(0), *(family.tally(draws) for family in self.families.values())])

    def adjusted(self, tallies: Floats, draws: int) -> dict[str, Adjusted]:
        """NaN without draws."""
        ends = np.cumsum([TALLIES_A_MARK * len(family.members) for family in self.families.values()], dtype=np.int64)
        parts = zip(self.families.items(), np.split(tallies if draws else tallies + np.nan, ends), strict=False)
        return {name: family.adjusted(own, draws) for (name, family), own in parts}

    @cached_property
    def _is_variant(self) -> Bools:
        return np.asarray(((self._values == 0) | (self._values == 1) | np.isnan(self._values)).all(axis=1))

    def _counts(self) -> dict[str, Any]:
        treated, known = self.trial.tested.treated, ~np.isnan(self._values)
        counts = {"known": known.sum(axis=1), "known_treated": known[:, treated].sum(axis=1)}
        for side, value in (("with", 1), ("without", 0)):
            for name, arm in (("treated", treated), ("control", ~treated)):
                counts[f"{name}_{side}"] = np.where(
                    self._is_variant, np.sum((self._values == value) & arm, axis=1), None
                )
        return counts

    def _estimates(self, confidence: float) -> dict[str, Any]:
        fits = fit_slopes(self._values, self.trial.tested.treated, self.trial.offset)
        ends = np.tile([[1.0], [0.0]], len(self._values))
        ordered = np.sort(self._values[~self._is_variant], axis=1)
        places = np.round([[0.9], [0.1]] * (np.sum(~np.isnan(ordered), axis=1) - 1)).astype(np.int64)
        ends[:, ~self._is_variant] = np.take_along_axis(ordered.T, places, axis=0)
        found, z = {"estimate": fits.slope, "se": fits.se}, normal_multiple(confidence)
        for side, values in zip(("with", "without"), ends, strict=True):
            found |= {f"value_{side}": values, **efficacy_with_limits(*fits.log_ratio(values), z, f"ve_{side}")}
        return found

    def rows(self, adjusted: dict[str, Adjusted], confidence: float) -> list[Row]:
        columns = {name: np.array([getattr(each, name) for each in self.tested], object) for name in ("mark", "level")}
        columns |= {**self._counts(), **self._estimates(confidence), "score": self._z, "statistic": self.statistics}
        rows = []
        for name, family in self.families.items():
            order = np.argsort(family.members)
            own = {field: values[family.members[order]] for field, values in columns.items()}
            rows += tidy(family=name, **own, **{field: values[order] for field, values in vars(adjusted[name]).items()})
        return rows

    def left_out(self) -> list[Row]:
        by_mark: dict[str, list[Row]] = {}
        for mark, level, reason in self._left_out:
            by_mark.setdefault(mark, []).append({"mark": mark, "level": level, "reason": reason})
        families = self.trial.families.items()
        return [{"family": name, **row} for name, marks in families for mark in marks for row in by_mark.get(mark, ())]
