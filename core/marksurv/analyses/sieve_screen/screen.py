"""The variants that can be tested, their families, and the table of what is found for each."""

from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.sieve_screen.trial import ScreenTrial
from marksurv.analyses.sieve_screen.variants import Variants
from marksurv.analyses.trials.estimates import efficacy_with_limits, wald_limits
from marksurv.analyses.trials.variant_tables import variant_rows
from marksurv.samples.terms.variables import Seen
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.shares import percentiles
from marksurv.stats.sieve.conditional import null_arms
from marksurv.stats.sieve_model.empty_cells import log_ratios_of_cells
from marksurv.stats.sieve_screen.adjustment import TALLIES_A_MARK, Adjusted, Family
from marksurv.stats.sieve_screen.scores import ClusterScores, ScreenScores
from marksurv.stats.sieve_screen.slopes import fit_slopes


class Screen:
    def __init__(self, trial: ScreenTrial, variants: Variants) -> None:
        self.trial, arms, values = trial, null_arms(trial.tested), variants.values()
        self.arms, contrasts = arms, arms.contrasts(arms.centred_with_gaps(values.T))
        varies = np.asarray(contrasts.any(axis=0))
        self.tested = list(compress(variants.kept, varies))
        self.mixtures = {at: found for at, each in enumerate(self.tested) if (found := variants.mixture_of(each))}
        """By their places among those."""
        self._depth_effects = np.ones(len(self.tested))
        for at, (shares, marks) in self.mixtures.items():
            self._depth_effects[at] = shares.depth_effects(marks[:, np.newaxis], trial.tested.treated).item()
        flat = compress(variants.kept, ~varies)
        self._left_out = [*variants.left_out, *((each.mark, each.level, "no_variance") for each in flat)]
        self.values, contrasts = values[varies], np.ascontiguousarray(contrasts[:, varies])
        self._scores = (
            ClusterScores(arms, contrasts)
            if arms.clusters
            else ScreenScores(arms, contrasts, self.values.T, self._depth_effects)
        )
        self._z, self.statistics = self._scores.standardised, self._scores.observed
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
    def is_variant(self) -> Bools:
        found = np.asarray(((self.values == 0) | (self.values == 1) | np.isnan(self.values)).all(axis=1))
        for at, (_, values) in self.mixtures.items():
            found[at] = ((values == 0) | (values == 1)).all()
        return found

    def _counts(self) -> dict[str, Any]:
        treated, known = self.trial.tested.treated, ~np.isnan(self.values)
        counts = {"known": known.sum(axis=1), "known_treated": known[:, treated].sum(axis=1)}
        mixed = list(self.mixtures)
        for side, value in (("with", 1), ("without", 0)):
            for name, arm in (("treated", treated), ("control", ~treated)):
                found = np.sum((self.values == value) & arm, axis=1).astype(object)
                found[mixed] = np.nansum(1 - np.abs(self.values[mixed] - value)[:, arm], axis=1).round(9).tolist()
                counts[f"{name}_{side}"] = np.where(self.is_variant, found, None)
        return counts

    def _estimates(self, confidence: float) -> dict[str, Any]:
        treated, offset = self.trial.tested.treated, self.trial.offset
        fits = fit_slopes(self.values, treated, offset, self.mixtures, self._depth_effects)
        if clusters := self.trial.clusters:
            cluster = clusters.codes[self.trial.tested.row]
            overall = self.trial.overall
            between = np.nan_to_num(overall.estimates.errors[0] ** 2) * (1 - 1 / overall.design_effect)
            fits = fits.with_clusters(self.values, treated, offset, cluster, between, self.mixtures)
        multiple, together = self.trial.reference.multiple(confidence), self.trial.failures_a_cluster
        ends = np.tile([[1.0], [0.0]], len(self.values))
        ordered = np.sort(self.values[~self.is_variant], axis=1)
        places = np.round([[0.9], [0.1]] * (np.sum(~np.isnan(ordered), axis=1) - 1)).astype(np.int64)
        ends[:, ~self.is_variant] = np.take_along_axis(ordered.T, places, axis=0)
        for at in (at for at in self.mixtures if not self.is_variant[at]):
            shares, values = self.mixtures[at]
            ends[:, at] = percentiles(values, shares.share, [90, 10])
        found, known = {"estimate": fits.slope, "se": fits.se}, ~np.isnan(self.values)
        # An arm whose failures all lack the mark would seem to have had none.
        separated = (
            np.isnan(fits.slope) & self.is_variant & known[:, treated].any(axis=1) & known[:, ~treated].any(axis=1)
        )
        for side, values in zip(("with", "without"), ends, strict=True):
            logs = np.array(wald_limits(*fits.log_ratio(values), multiple))
            cells = np.nan_to_num(1 - np.abs(self.values[separated] - values[separated, np.newaxis]))
            logs[:, separated] = log_ratios_of_cells(cells, treated, offset, confidence, together)
            found |= {f"value_{side}": values, **efficacy_with_limits((logs[0], logs[1], logs[2]), f"ve_{side}")}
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

    def variant_rows(self, most: int) -> list[Row]:
        """Of the strongest mark, if some failure has several values of it. Of two levels, that with less efficacy."""
        if not self.tested or (at := int(np.lexsort((-self._z, -self.statistics.round(7)))[0])) not in self.mixtures:
            return []
        variant, trial = self.tested[at], self.trial
        shares, values = trial.mixtures[variant.source]
        order = np.argsort(rows := trial.tested.row[shares.owner], kind="stable")
        seen = Seen(rows[order], values[order], shares.share[order])
        return variant_rows(trial, variant.mark, seen, trial.marks.levels[variant.source], most)

    def left_out(self) -> list[Row]:
        by_mark: dict[str, list[Row]] = {}
        for mark, level, reason in self._left_out:
            by_mark.setdefault(mark, []).append({"mark": mark, "level": level, "reason": reason})
        families = self.trial.families.items()
        return [{"family": name, **row} for name, marks in families for mark in marks for row in by_mark.get(mark, ())]
