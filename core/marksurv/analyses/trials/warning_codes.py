"""What the warnings of the three sieve analyses mean, for the manual's reference."""

from marksurv.analyses.common.warning_codes import OF_CLUSTERS, OF_MISSINGNESS_MODELS

OF_TRIALS = {
    "waning_with_drift": "Efficacy and the marks both seem to change with time, so the estimates may show a sieve "
    "effect that is not there. The conditional tests allow for it. It is only a note beside `coarse_times`.",
    "coarse_times": "The same, and the times are too coarse for even the conditional tests to allow for it.",
    "censoring_differs": "The arms are censored differently while the marks drift. Set `enrolled`, to analyse in "
    "calendar time.",
    "efficacy_differs_by_stratum": "Efficacy seems to differ between strata, or with a covariate. The conditional "
    "tests allow for that, and the estimates do not.",
    "little_information": "The strata and covariates leave the conditional tests under half of their information, so "
    "a large p-value says little.",
    "influential_marks": "A few outlying marks decide the estimates.",
    "covariate_effects_vary": "The covariates' effects seem to change with time, or with the mark. It is only a note "
    "if the arms are alike in them.",
    "one_arm_at_risk": "At some failures the other arm had nobody at risk in the stratum, so the conditional tests "
    "leave them out. It is a caution beyond a fifth of the failures.",
    "no_treated_failures": "No treated subject fails. Efficacy is 100% with an exact lower limit, and there are no "
    "tests for a sieve effect.",
    "absence_differs_by_arm": "Failures without a mark were left out, and the arms' shares of them differ: at p < "
    "0.01, overall or within strata, or by 20 points at p < 0.05. Efficacy is then biased. It is only a note at p < "
    "0.1, or for any gap of 20 points.",
    "no_variance": "Some tests have no variance, and are null. It is only a note if none of them is primary.",
    "treatment_changes": "A subject changes arm between rows.",
    "entry_after_tau": "Some subjects enter at or after `tau`, and play no part.",
    **OF_CLUSTERS,
}

OF_WEIGHTED_MARKS = {
    **OF_MISSINGNESS_MODELS,
    "negative_weights": "Some weights are negative. That is valid under aipw, but an estimate may then not exist.",
}
