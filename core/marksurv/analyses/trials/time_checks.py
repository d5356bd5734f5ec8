"""Warnings that a change of the marks over time may pass for a sieve effect."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from marksurv.analyses.common.unequal_censoring import about_unequal_censoring, direction_of_bias
from marksurv.analyses.trials.likelihoods import waning_on_the_calendar
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import Notice
from marksurv.reports.numbers import p_equals
from marksurv.stats.cox.design import Design
from marksurv.stats.drift import Drift
from marksurv.stats.p_values import SUGGESTIVE
from marksurv.stats.sieve.blocks import Blocks
from marksurv.stats.sieve.cases import Cases
from marksurv.stats.sieve.over_time import waning_z

_COARSE = 1.5
"""How many times a block's usual size the groups of tied failures must be for the times to count as coarse."""


class TimeChecks:
    def __init__(self, trial: Trial, design: Design, cases: Cases, drift: Drift) -> None:
        self._trial, self._design, self._cases, self.drift = trial, design, cases, drift

    @cached_property
    def waning_z(self) -> float:
        if self._trial.has_staggered_entry:
            return waning_on_the_calendar(self._trial, self._design)
        return waning_z(self._cases)

    def warnings(self, consequence: str | None) -> Iterator[Notice]:
        """`consequence` says what waning with drift does to the estimates, unless they allow for it."""
        if not self.drift.p_value < SUGGESTIVE:
            return
        censoring = list(self._about_censoring())
        yield from censoring
        if not (waning := 2 * special.ndtr(-abs(self.waning_z))) < SUGGESTIVE:
            return
        found = (
            f"Efficacy seems to change with time ({p_equals(waning)}), and so do the marks "
            f"({p_equals(self.drift.p_value)})."
        )
        tilt = direction_of_bias(self.drift, self.waning_z)
        if is_coarse := (tied := self._tied_failures()) > _COARSE * np.sqrt(2 * len(self._cases)):
            yield Notice(
                "coarse_times",
                f"{found} The times are too coarse to tell that from a sieve effect: a failure typically shares its "
                f"time with {tied - 1:,.0f} others, and the same changes go on between visits. So every test for a "
                f"sieve effect may reject too often, the conditional tests too.{tilt} Set time to a column of finer "
                "times, such as estimated dates of infection.",
            )
        if consequence:
            advice = " Judge a sieve effect by the conditional tests, which compare failures close in time."
            message = f"{found} {consequence}{tilt}{'' if is_coarse or censoring else advice}"
            yield Notice("waning_with_drift", message, "note" if is_coarse else "caution")

    def _tied_failures(self) -> float:
        """The mean, over the cases, of the number with the same time and stratum."""
        sizes = Blocks.of_runs(self._cases.stratum, self._cases.time).sizes
        return float(sizes @ sizes / sizes.sum())

    def _about_censoring(self) -> Iterator[Notice]:
        """If subjects enter at different times, the clock is not the time since entry, and there is nothing to fear."""
        trial, spans, last = self._trial, self._trial.spans, self._trial.spans.last_rows
        entries = np.full(len(last), np.inf)
        np.minimum.at(entries, spans.subject, spans.start)
        if (entries == entries[0]).all() and not trial.has_staggered_entry:
            # A failure that was censored for want of a mark says nothing about follow-up.
            censored = ~(spans.failed | trial.lacks_mark)[last]
            rows = spans.stop[last], censored, trial.strata.codes[last], trial.arms.treated[last]
            yield from about_unequal_censoring(*rows, trial.arms.quoted, self.drift, "marks")
