"""The tests between groups, as rows of the result."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from marksurv.analyses.common.rows import NO_TEST, Row, add_holm, monte_carlo_test, normal_test
from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.analyses.cumulative_incidence.estimators import ArmCurves
from marksurv.analyses.cumulative_incidence.fit import NO_VARIATION, CauseFit
from marksurv.errors import listing
from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.adjusted_gray import adjusted_gray
from marksurv.stats.cumulative_incidence.differences import kolmogorov_smirnov
from marksurv.stats.cumulative_incidence.estimators import Estimator
from marksurv.stats.cumulative_incidence.gray import gray_scores
from marksurv.stats.cumulative_incidence.logrank import cohort_logrank_scores, logrank_scores
from marksurv.stats.cumulative_incidence.pepe_mori import PepeMori
from marksurv.stats.cumulative_incidence.samples import Subjects
from marksurv.stats.cumulative_incidence.standardised import Standardised
from marksurv.stats.cumulative_incidence.stratified_gray import StratifiedGray
from marksurv.stats.p_values import ChiSquare, chi_square
from marksurv.stats.variance.reference import Reference

_IN_SOME_GROUP = "It is higher in some group than in another, on the whole."
_IN_ONE_ARM = "It is higher in one arm than in the other, on the whole."


def chi_square_test(design: IncidenceSample, test: ChiSquare | None) -> Row:
    """The numeric fields. With clusters, the statistic is Hotelling's."""
    reference = design.reference() if design.clusters else Reference()
    if test is None or test.df > reference.degrees:
        return NO_TEST
    return vars(test) | {"p_value": reference.of_chi_square(test.statistic, test.df)}


def _within_strata(design: IncidenceSample) -> str:
    return f", within each level of {listing(design.strata)}" if design.strata else ""


def _gray_and_logrank(design: IncidenceSample, subjects: Subjects, groups: int, whom: str) -> dict[str, list[Row]]:
    """For each cause, the two tests of all these groups at once. They need every cause, and independent subjects."""
    rows, tests = subjects.by_stratum(), {}
    if design.clusters or not design.has_whole_causes:
        return {label: [] for label in design.causes}
    within = _within_strata(design) + (", ignoring the covariates" if design.options.covariates else "")
    for label, cause in design.causes.items():
        if design.kind.makes("gray"):
            gray, logrank = (chi_square(*scores(*rows, groups, cause)) for scores in (gray_scores, logrank_scores))
        else:
            gray, logrank = None, chi_square(*cohort_logrank_scores(subjects, groups, cause))
        tests[label] = [
            {
                "name": name,
                "cause": label,
                **chi_square_test(design, test),
                "null": f"The {what} of {label!r} is the same in {whom}{within}.",
                "alternative": _IN_SOME_GROUP,
            }
            for name, test, what in (
                ("gray", gray, "cumulative incidence"),
                ("logrank", logrank, "cause-specific hazard"),
            )
        ]
    return tests


def _adjusted_tests(design: IncidenceSample, curves: Estimator, groups: Sequence[int], whom: str) -> list[Row]:
    """Gray's comparison where his own test does not hold. `groups` are among those of `curves`."""
    test: Callable[[int], ChiSquare | None]
    if design.needs_stratified_test:
        subjects = design.subjects if len(groups) == len(design.groups) else design.with_arms_as_groups()
        adjusted = (curves.sample.weights, curves.sample.cluster) if isinstance(curves, Standardised) else (None, None)
        test = StratifiedGray(subjects, len(groups), *adjusted).test
        whom += _within_strata(design)
    elif isinstance(curves, Standardised):
        test = partial(adjusted_gray, curves, groups=groups)
    else:
        return []
    what = "standardised incidence" if design.options.covariates else "cumulative incidence"
    return [
        {"name": "adjusted_gray", "cause": label, **chi_square_test(design, test(cause))}
        | {"null": f"The {what} of {label!r} is the same in {whom}.", "alternative": _IN_SOME_GROUP}
        for label, cause in design.causes.items()
    ]


def compare_arms(design: IncidenceSample, arms: ArmCurves) -> list[Row]:
    """Of the treated against the controls, where those are not simply the two groups."""
    if not design.is_pooled or design.arm_levels is None:
        return []
    controls, treated = design.arm_levels.names
    whom = f"{treated!r} as in {controls!r}"
    tests = [test for own in _gray_and_logrank(design, design.by_arm(), 2, whom).values() for test in own]
    tests += _adjusted_tests(design, arms.estimator, [arms.control, arms.treated], whom)
    primary = design.primary_test or "logrank"
    return [
        test | {"name": f"treated_{test['name']}", "primary": test["name"] == primary, "alternative": _IN_ONE_ARM}
        for test in tests
    ]


def compare_groups(design: IncidenceSample, fits: list[CauseFit], draws: Floats) -> list[Row]:
    if len(design.groups) < 2:
        return []
    overall = _gray_and_logrank(design, design.subjects, len(design.groups), "every group")
    areas = [[np.nan] * len(design.pairs) for _ in fits]
    for pair, (a, b) in enumerate(design.pairs if design.kind.makes("pepe_mori") else ()):
        compared = design.groups[a], design.groups[b], design.window
        weights = PepeMori.of(*compared)
        for z_values, fit in zip(areas, fits, strict=True):
            error = PepeMori.pooled_error(*compared, fit.pooled[pair]) if pair in fit.pooled else None
            z_values[pair] = weights.z_value(fit.incidences[a], fit.incidences[b], error)
    tests = []
    for fit, z_values in zip(fits, areas, strict=True):
        tests += overall[fit.label]
        suprema = [
            _supremum_test(kolmogorov_smirnov(band), draws[:, fit.test_column(pair)], design.options.confidence)
            for pair, band in enumerate(fit.difference_bands)
        ]
        tests += _of_pairs(fit, "kolmogorov_smirnov", suprema, "The two curves differ at some time.")
        if "pepe_mori" not in design.kind.absent_tests:
            tests += _of_pairs(fit, "pepe_mori", list(map(normal_test, z_values)), "One curve is higher on average.")
    tests += _adjusted_tests(design, fits[0].estimator, range(len(design.groups)), "every group")
    primary = design.primary_test or "kolmogorov_smirnov"
    return [test | {"primary": test["name"] == primary and not design.is_pooled} for test in tests]


def _supremum_test(statistic: float, draws: Floats, confidence: float) -> Row:
    """Draws that never vary, as when a whole group fails at once, would make any difference look certain."""
    return monte_carlo_test(statistic, draws if draws.max(initial=0) > NO_VARIATION else draws[:0], confidence)


def _of_pairs(fit: CauseFit, name: str, numbers: list[Row], alternative: str) -> list[Row]:
    design = fit.design
    scope = (" throughout the window" if design.options.window else "") + (
        ", with strata pooled" if design.strata and not design.options.covariates else ""
    )
    tests = []
    for pair, row in zip(design.pairs, numbers, strict=True):
        first, second = (design.group_labels[group] for group in pair)
        null = f"The cumulative incidence of {fit.label!r} is the same in {first!r} and {second!r}{scope}."
        tests.append(
            {"name": name, "cause": fit.label, "groups": [first, second], "null": null, "alternative": alternative}
            | row
        )
    add_holm(tests)
    return tests
