"""What each of this analysis's warnings means, for the manual's reference."""

from marksurv.analyses.trials.warning_codes import OF_TRIALS, OF_WEIGHTED_MARKS

WARNING_CODES = {
    "few_events": "An arm has under 5 failures: in all, or in some window of a fixed bandwidth.",
    "empty_window": "With a fixed bandwidth, some windows lack failures of an arm. Estimates there are null, "
    "cumulative efficacy stops at the gap, and the tests from the curve, the bands and the residuals are left out. "
    "The message names a bandwidth that fills them.",
    "separation": "A coefficient is infinite at some marks, with the same consequences. Or nobody fails in a level of "
    "a covariate, which then has no term.",
    "not_converged": "The fit did not converge at some marks, with the same consequences.",
    "beyond_observed_marks": "A mark that was asked for lies beyond every failure's, so its estimate repeats the "
    "nearest.",
    "coarse_grid": "The fitted marks are too far apart for the bandwidth. Raise `mark_grid`.",
    "bandwidth_widened": "The bandwidth `fixed` was widened to fill every window, which flattens the curve.",
    "bandwidth_selected": "The bandwidth was chosen by cross-validation, which the bands and the tests from the curve "
    "do not allow for.",
    "cross_validation_failed": "No bandwidth could be scored, so that of `fixed` was used.",
    "conservative_test": "With a fixed bandwidth, the p-value of `sieve_any` is less than twice the significance "
    "level, and that test is conservative.",
    "outside_test_range": "One of `marks` lies outside `test_range`, so it has no cumulative efficacy.",
    "limit_overflow": "A lower confidence limit of efficacy is too far below zero to be represented, and is null.",
    "baseline_approximate": "Outside `test_range`, the baseline hazard uses the nearest coefficients that exist.",
    "baseline_incomplete": "Parts of the baseline hazard are null.",
    "baseline_thinned": "The baseline hazard is given only for the strata with most failures.",
    "residuals_thinned": "Residuals are given only for `max_points` of the subjects.",
    **OF_TRIALS,
    **OF_WEIGHTED_MARKS,
}
