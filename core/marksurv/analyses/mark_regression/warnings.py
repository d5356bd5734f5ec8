"""Warnings about estimates that do not exist, or that rest on little."""

import math
from collections.abc import Iterator

import numpy as np

from marksurv.analyses.common.rows import Row
from marksurv.analyses.mark_regression.trial import CurveTrial
from marksurv.analyses.trials.stratum_checks import PoolingChecks
from marksurv.analyses.trials.wild_marks import about_wild_marks
from marksurv.errors import Notice, listing
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.mark_regression.curves import Curves
from marksurv.stats.mark_regression.fits import Fits, Outcome
from marksurv.stats.mark_regression.smoothing import ENOUGH_FAILURES, ample_bandwidth, radius_holding
from marksurv.stats.mark_regression.windows import ByRank, FixedWidth
from marksurv.stats.ranks import scaled_ranks
from marksurv.stats.sieve_model.omitted_terms import FailureRisks

_MOST_STRETCHES = 8
_LOST = "Integrals stop at the first such mark, and the paper's six tests, the bands and the residuals are left out."


def _name_stretches(trial: CurveTrial, stretches: Floats) -> str:
    """Rows (from, to) on [0, 1], merged where they overlap, in the caller's units."""
    starts, ends = trial.scale.from_unit(np.sort(stretches, axis=0)).T
    opens = np.append(True, starts[1:] > ends[:-1])
    pairs = list(zip(starts[opens], ends[np.append(opens[1:], True)], strict=True))
    named = [f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}" for low, high in pairs[:_MOST_STRETCHES]]
    return ", ".join(named) + (f" and {len(pairs) - len(named):,} more" if len(pairs) > len(named) else "")


def _runs(marks: Floats, flagged: Bools) -> Floats:
    edges = np.diff(flagged, prepend=False, append=False).nonzero()[0]
    return np.column_stack((marks[edges[::2]], marks[edges[1::2] - 1]))


def _enough(trial: CurveTrial, low: float, high: float) -> str:
    """A bandwidth at which every window between these marks has both arms, rounded up to two figures."""
    bandwidth = ample_bandwidth(trial.along, low, high) * trial.scale.span + 1e-200
    unit = 10.0 ** (math.floor(math.log10(bandwidth)) - 1)
    return f"{math.ceil(bandwidth / unit) * unit:.2g}"


def about_fits(trial: CurveTrial, fits: Fits, bare: Floats | None = None) -> list[Notice]:
    """For the curve on [a, b], with its `bare` stretches; or else for the extra marks."""
    if not trial.has_treated_failures or (fits.exists.all() and (bare is None or len(bare) == 0)):
        return []

    def where(outcome: Outcome) -> Floats:
        flagged = fits.outcome == outcome
        return np.column_stack([fits.marks[flagged]] * 2) if bare is None else _runs(fits.marks, flagged)

    notices, lost = [], "" if bare is None else f" {_LOST}"
    if len(lacking := np.concatenate((where(Outcome.LACKS_AN_ARM), np.empty((0, 2)) if bare is None else bare))):
        message = (
            f"There is no estimate at marks {_name_stretches(trial, lacking)}, whose windows hold no failures, or "
            f"those of one arm only.{lost} A bandwidth of {_enough(trial, fits.marks[0], fits.marks[-1])} would "
            f"fill them; or {'leave them out of marks' if bare is None else 'narrow test_range'}."
        )
        notices.append(Notice("empty_window", message))
    for outcome, code, fault in (
        (Outcome.SEPARATED, "separation", "the likelihood has no finite maximum in the coefficient of"),
        (Outcome.STALLED, "not_converged", "the fit did not converge, as those at risk say too little about"),
    ):
        if len(stretches := where(outcome)):
            blamed = np.unique(fits.blamed[fits.outcome == outcome])
            terms = trial.selection.names.quoted(*(trial.terms[term].name for term in blamed))
            message = (
                f"There is no estimate at marks {_name_stretches(trial, stretches)}: {fault} {terms}.{lost} Widen "
                "bandwidth, or simplify the model: merge rare levels, move a covariate to strata, or correct extreme "
                "values."
            )
            notices.append(Notice(code, message))
    return notices


def about_curves(trial: CurveTrial, curves: Curves, statistics: dict[str, float]) -> list[Notice]:
    notices = about_fits(trial, curves.fits, curves.bare)
    if notices or not trial.has_treated_failures:
        return notices
    if not statistics:
        message = "Risks differ too widely between subjects to compute a variance. Correct extreme covariate values."
        notices.append(
            Notice("no_variance", f"{message} The six tests from the curve and the confidence bands are left out.")
        )
    if undefined := [name for name, value in statistics.items() if np.isnan(value)]:
        message = (
            f"These tests have no variance, and are left out: {listing(undefined)}. Either the kernel weighs all "
            "failures alike, so reduce bandwidth; or part of test_range has no failures, so narrow it."
        )
        notices.append(Notice("no_variance", message))
    return [*notices, *_about_few_events(trial, curves), *_about_the_grid(curves)]


def _about_few_events(trial: CurveTrial, curves: Curves) -> Iterator[Notice]:
    """Windows by rank keep their coverage with few failures of an arm in each, so only the arms' totals count."""
    failures, (low, high) = trial.design.failures, curves.marks[[0, -1]]
    if min(failures.treated.sum(), (~failures.treated).sum()) < ENOUGH_FAILURES:
        message = (
            f"An arm has fewer than {ENOUGH_FAILURES} failures, so the curve and its confidence intervals are "
            "unreliable."
        )
        yield Notice("few_events", message)
    elif isinstance(curves.rule, FixedWidth) and (
        radius_holding(trial.along, ENOUGH_FAILURES, low, high) > curves.rule.smoother.radius
    ):
        yield Notice(
            "few_events",
            f"Some windows hold fewer than {ENOUGH_FAILURES} failures of an arm, so confidence intervals and tests "
            f"are unreliable. A bandwidth of {_enough(trial, low, high)} would avoid it.",
        )


def _about_the_grid(curves: Curves) -> Iterator[Notice]:
    if isinstance(curves.rule, ByRank):
        begins, ends = curves.fits.windows.reach
        if (ends[:-1] < begins[1:]).any():
            message = "The marks are so crowded in places that some failures fall between the fitted marks' windows."
            yield Notice("coarse_grid", f"{message} Raise mark_grid, or take the logarithm of a very skewed mark.")
    elif curves.marks[1] - curves.marks[0] > curves.rule.smoother.bandwidth / 2:
        message = (
            "The fitted marks are over half a bandwidth apart, so cumulative efficacy is computed only roughly. "
            "Raise mark_grid."
        )
        yield Notice("coarse_grid", message)


def about_marks_beyond_the_data(trial: CurveTrial, curves: Curves, marks: Floats) -> list[Notice]:
    """A window by rank always finds failures, however far it must look."""
    least, most = trial.marks_along[[0, -1]]
    if isinstance(curves.rule, FixedWidth) or least <= marks.min() <= marks.max() <= most:
        return []
    message = (
        f"No failure has a mark below {least:.4g} or above {most:.4g}, so estimates beyond those only repeat the "
        "nearest. Keep marks and test_range within them."
    )
    return [Notice("beyond_observed_marks", message)]


def about_the_assumptions(trial: CurveTrial, curves: Curves) -> Iterator[Notice]:
    failures = trial.design.failures
    marks = trial.mark.values[np.newaxis, failures.row]
    if isinstance(curves.rule, FixedWidth):
        consequence = (
            "They stretch the range on which fixed windows are laid out, which can flatten the curve under limits that "
            "are too narrow. Set test_range, or use windows by rank, which are the default."
        )
        yield from about_wild_marks([trial.mark.name], marks, trial.selection, failures.row, consequence)
    if trial.overall.exists and (trial.covariates or trial.strata.columns):
        ranks = scaled_ranks(failures.mark)
        risks = FailureRisks.of(trial.design, trial.overall.slopes, curves.weights)
        checks = PoolingChecks(
            trial, risks, marks.T, np.column_stack((ranks, (ranks - 0.5) ** 2)), trial.overall.design_effect
        )
        yield from checks.about_efficacy()
        yield from checks.about_covariates(failures.time, by_mark=False)


def about_a_near_miss(curves: Curves, tests: list[Row], confidence: float) -> list[Notice]:
    """For callers who chose the paper's windows, and so may rely on its `sieve_any`."""
    p_value = next(test["p_value"] for test in tests if test["name"] == "sieve_any")
    if isinstance(curves.rule, ByRank) or p_value is None or not 1 < p_value / (1 - confidence) <= 2:
        return []
    message = (
        "sieve_any just fails to reject, and it is conservative, more so the fewer the failures. Do not read this as "
        "evidence that efficacy is constant: see sieve_any_conditional."
    )
    return [Notice("conservative_test", message)]
