"""Runs a screen: scores every mark, tallies the draws that match or exceed them, builds the result."""

import hashlib
from collections import Counter
from functools import cached_property

import numpy as np

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.rows import NO_TEST, Row
from marksurv.analyses.common.workload import Workload
from marksurv.analyses.sieve_screen.request import SieveScreenOptions
from marksurv.analyses.sieve_screen.result import SieveScreenResult
from marksurv.analyses.sieve_screen.screen import Screen
from marksurv.analyses.sieve_screen.trial import read_trial
from marksurv.analyses.sieve_screen.variants import Variants
from marksurv.analyses.sieve_screen.warnings import about_the_assumptions, about_the_screen
from marksurv.analyses.trials.cost import with_trial
from marksurv.analyses.trials.variant_tables import depth_by_arm
from marksurv.examples import VACCINE_TRIAL, Example, joined_file
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import block_size_for
from marksurv.stats.sieve_screen.adjustment import TALLIES_A_MARK, Adjusted
from marksurv.tables import Table


class SieveScreen(Analysis[SieveScreenOptions, SieveScreenResult]):
    """Find which of many marks efficacy depends on, such as the positions of an alignment.

    Gives each mark's efficacy and conditional test, with family-wise p-values and q-values that redraw the failures'
    arms, and so hold when efficacy wanes and strains drift.
    """

    name = "sieve-screen"
    question = "Which of many marks does efficacy depend on?"
    keywords = ("Sieve screen", "positions of an alignment")
    options_model = SieveScreenOptions
    result_model = SieveScreenResult
    examples = (
        Example(
            "Which position of a simulated alignment lets the virus past the vaccine?",
            "simulated_sequenced_trial.csv",
            {**VACCINE_TRIAL, "mark": ["mismatch_*"], "seed": 1},
            joined_file("simulated_alignment.fasta", on="id", reference="vaccine"),
        ),
    )

    def __init__(self, table: Table | None, options: SieveScreenOptions) -> None:
        super().__init__(table, options)
        self.trial = read_trial(self.select(), options)
        self.variants = Variants(self.trial, options.min_count)

    @cached_property
    def screen(self) -> Screen:
        return Screen(self.trial, self.variants)

    @property
    def block_size(self) -> int:
        return block_size_for(4 * (len(self.trial.tested) + len(self.variants.kept)))

    @cached_property
    def workload(self) -> Workload:
        trial, cases, tested = self.trial, len(self.trial.tested), len(self.variants.kept)
        by_mark = Counter(variant.mark for variant in self.variants.kept)
        rows = sum(by_mark[mark] for columns in trial.families.values() for mark in columns)
        sequences = len(trial.marks.sequences.kept) if trial.marks.sequences else 0
        own = Workload(
            setup=len(trial.marks.names) * (1e5 + len(trial.spans.stop) + 30 * sequences)
            + 130 * cases * tested
            + 3e5 * len(trial.mixtures),
            draw=6 * rows + tested * (cases / 20 + 2),
            numbers_held=trial.selection.table.frame.estimated_size() / 8
            + 4 * trial.marks.values.size
            + 9 * cases * tested,
            result_values=3 * len(trial.terms) ** 2
            + 30 * rows
            + 4 * len(self.variants.left_out)
            + 6 * self.options.max_points * bool(trial.mixtures),
            numbers_per_draw=0,
            advice="Reduce draws or the number of marks, or raise min_count.",
            tallies=max(TALLIES_A_MARK * rows, 1),
        )
        return with_trial(trial, own)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """There is room for every variant, though some may turn out to have no variance."""
        tallies = self.screen.tally(rng, count)
        return np.pad(tallies, (0, self.workload.tallies - len(tallies)))

    def data_sha256(self) -> str:
        marks, digest = self.trial.marks, hashlib.sha256(super().data_sha256().encode())
        digest.update(repr(marks.levels).encode())
        digest.update(np.nan_to_num(marks.values, nan=np.inf).astype("<f8").tobytes())
        for shares, values in marks.mixtures.values():
            digest.update(np.concatenate((shares.owner, shares.share, values)).astype("<f8").tobytes())
        return digest.hexdigest()

    def finish(self, draws: Floats) -> SieveScreenResult:
        trial, screen, confidence = self.trial, self.screen, self.options.confidence
        adjusted = screen.adjusted(draws, self.draws)
        marks, cox = screen.rows(adjusted, confidence), trial.overall.rows(confidence)
        return self.result(
            summary={
                **trial.summary(tested=len(trial.tested), informative=len(screen.arms.used)),
                "marks": len({mark for marks in trial.families.values() for mark in marks}),
                "marks_tested": len({variant.mark for variant in screen.tested}),
                "failures_without_marks": int(np.sum(~trial.sequenced)),
                "marks_without_failure": trial.marks.unused_rows,
            },
            tests=[self._test(family, adjusted.get(family)) for family in trial.families],
            tables={
                "marks": marks,
                "left_out": screen.left_out(),
                "cox": cox,
                "covariance": trial.overall.estimates.covariance_rows(trial.fitted_terms.shown_terms),
                "rates": trial.rates(confidence) if self.wants("rates") else [],
                "depth": depth_by_arm(trial, trial.marks.sequences),
                "variants": screen.variant_rows(self.options.max_points) if self.wants("variants") else [],
            },
            settings=trial.settings,
            warnings=[*about_the_screen(trial, screen, marks, cox), *about_the_assumptions(trial, screen)],
        )

    def idle_options(self) -> dict[str, str]:
        return self.trial.idle_options()

    def _test(self, family: str, adjusted: Adjusted | None) -> Row:
        test: Row = {"name": "any_sieve", "family": family, "primary": True, **NO_TEST}
        if adjusted is not None:
            test["statistic"] = self.screen.statistics[self.screen.families[family].members[-1]]
        if adjusted is not None and self.draws:
            least = adjusted.p_fwer[-1]
            test |= {"p_value": least, "mc_se": np.sqrt(least * (1 - least) / self.draws)}
        null = "At any one time, efficacy depends on none of these marks."
        return test | {"null": null, "alternative": "It depends on at least one."}
