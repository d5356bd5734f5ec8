"""Cumulative efficacy by cause: its arms, its draws, its table and its test."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.cumulative_incidence.design import Design
from marksurv.analyses.results import Row, thinned, tidy
from marksurv.errors import Notice, listing
from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import FEWEST_AT_RISK, band_rule
from marksurv.stats.cumulative_incidence.curves import Incidence
from marksurv.stats.cumulative_incidence.efficacy import LogRatio, compare_causes
from marksurv.stats.cumulative_incidence.multipliers import draws_for
from marksurv.stats.monte_carlo import critical_value


class EfficacyByCause:
    """The arms may each pool several groups, so they have curves and draws of their own."""

    def __init__(self, design: Design) -> None:
        self.design, self.options, (self._controls, self._treated) = design, design.options, design.arms
        rule = band_rule(self._treated, self.options.band_method)
        self.ratios = {
            label: LogRatio(Incidence(self._treated, cause), Incidence(self._controls, cause), rule, design.window)
            for label, cause in design.causes.items()
        }
        self._sources = [
            draws_for(arm, self.options.band_method, normal=True) for arm in (self._treated, self._controls)
        ]
        well_followed = min(float(arm.exits[-FEWEST_AT_RISK:][0]) for arm in design.arms)
        self.time = well_followed if design.tau is None else design.tau
        """Of the test between causes."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A row for each cause."""
        treated, controls = self._sources
        ours, theirs = treated.draw(rng, count), controls.draw(rng, count)
        suprema = [
            ratio.suprema(treated.resample(ratio.pair.first, ours)[0], controls.resample(ratio.pair.second, theirs)[0])
            for ratio in self.ratios.values()
        ]
        return np.array(suprema)

    def rows(self, draws: Floats) -> tuple[list[Row], list[Row]]:
        """Of the tables of efficacy and of bands. `draws` has a column for each cause."""
        design, rows, bands = self.design, list[Row](), list[Row]()
        z = design.multiple(*design.arms)
        assert design.arm_levels is not None
        controls, treated = design.arm_levels.names
        for (label, ratio), suprema in zip(self.ratios.items(), draws.T, strict=True):
            curve, band, critical = ratio.curve, ratio.band, critical_value(suprema, self.options.confidence)
            has_band = bool(critical) and band.exists
            fixed = [*design.times, self.time, curve.last_time, *([band.start, band.end] if has_band else [])]
            times = np.union1d(curve.times[1:][thinned(len(curve.times) - 1, self.options.max_points)], fixed)
            estimate, se = curve.at(seen := design.in_data(times))
            reach = np.where(has_band & (band.start <= seen) & (seen <= band.end), critical or 0, np.nan)
            margins: Row = {
                "ve": 0,
                "ve_lower": z * se,
                "ve_upper": -z * se,
                "band_lower": reach * se,
                "band_upper": -reach * se,
            }
            rows += tidy(
                cause=label, time=times, **{name: -np.expm1(estimate + each) for name, each in margins.items()}
            )
            if has_band:
                about = {"group": treated, "versus": controls, "cause": label, "band": "efficacy"}
                bands.append(about | {"start": band.start, "end": band.end, "critical_value": critical})
        return rows, bands

    def tests(self) -> Iterator[Row]:
        if len(self.ratios) > 1:
            test = compare_causes(list(self.ratios.values()), self.time)
            yield {
                "name": "efficacy_by_cause",
                "primary": True,
                "cause": None,
                "time": self.time,
                **(vars(test) if test else {"statistic": None, "p_value": None}),
                "null": f"By time {self.time:g}, cumulative efficacy is the same against every cause.",
                "alternative": "It is higher against some than against others.",
            }

    def warnings(self, bands: list[Row]) -> Iterator[Notice]:
        if unknown := [
            label for label, ratio in self.ratios.items() if np.isnan(ratio.curve.at(np.array([self.time]))[0])
        ]:
            message = f"An arm has no failure from {listing(unknown)} by time {self.time:g}, so that efficacy is null"
            yield Notice(
                "efficacy_undefined", f"{message}, as is any test between causes. Merge causes, or use sieve-model."
            )
        if self.options.draws and (
            bare := [label for label in self.ratios if label not in (row["cause"] for row in bands)]
        ):
            yield Notice(
                "no_band", f"Efficacy against {listing(bare)} has no band, which needs 5 failures in each arm."
            )
