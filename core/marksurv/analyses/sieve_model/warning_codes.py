"""What each of this analysis's warnings means, for the manual's reference."""

from marksurv.analyses.trials.warning_codes import OF_TRIALS, OF_WEIGHTED_MARKS

WARNING_CODES = {
    "few_events": "An arm has few failures with marks for so many terms.",
    "separation": "Some coefficients are infinite. The conditional, score and likelihood-ratio tests still hold. It "
    "is only a note if an arm merely has no failure at some level of a mark.",
    "not_converged": "The fit did not converge, so there are no estimates.",
    "poor_fit": "One of the tests `fit_by_mark`, `fit_by_time` and `independence` has p < 0.01.",
    "tests_left_out": "Some tests are null. Weights and clusters rule out likelihood-ratio and goodness-of-fit tests, "
    "and a model of one categorical mark is saturated.",
    "beyond_observed_marks": "A point that was asked for lies outside the observed marks, and is extrapolated.",
    "limit_overflow": "An efficacy or its lower confidence limit is too far below zero to be represented, and is null.",
    "arms_differ": "The arms differ (p < 0.01) in a numeric covariate that interacts with the treatment, which biases "
    "that interaction.",
    "sparse_subgroup": "A subgroup has too few failures with marks for an estimate.",
    **OF_TRIALS,
    **OF_WEIGHTED_MARKS,
}
