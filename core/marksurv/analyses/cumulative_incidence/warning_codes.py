"""What each of this analysis's warnings means, for the manual's reference."""

from marksurv.analyses.common.warning_codes import OF_CAUSES, OF_CLUSTERS, OF_DELAYED_ENTRY, OF_MISSINGNESS_MODELS

WARNING_CODES = {
    "no_events": "Nobody fails, so the curves are zero and the tests are null.",
    "cause_absent": "Nobody in some group fails from a cause, so that curve is zero, with a standard error of zero.",
    "few_events": "A group has fewer than 10 failures from a cause.",
    "unequal_groups": "A group with fewer than 50 failures from a cause is compared with one over 2.2 times its size. "
    "The confidence intervals and the band for that difference can be a little narrow. It is a caution with delayed "
    "entry, weights or adjustment.",
    "heavy_ties": "Times are so coarse that Gray's test rejects too often.",
    "past_follow_up": "One of `times` is past a group's follow-up, so its estimate is null.",
    "limits_collapsed": "An estimate at one of `times` is 0 or 1, so its confidence interval has no width.",
    "conditional_undefined": "Everyone has failed from other causes, so the conditional probability is null.",
    "no_band": "There are too few failures for a confidence band, which is null.",
    "test_undefined": "There are too few failures for a test, which is null. It is only a note if the test is not "
    "primary.",
    "reduced_df": "Some group is never at risk beside the others at a failure, so a test has fewer degrees of freedom.",
    "one_group": "There is only one group, so nothing is compared.",
    "pairs_left_out": "There are too many groups, causes or times to compare in pairs.",
    "tests_left_out": "Delayed entry, weights or adjustment rule out some tests.",
    "bands_too_narrow": "`band_method` is lin, whose coverage is too low.",
    "few_at_risk": "Under a tenth of an arm is at risk at `tau`, so the confidence interval for efficacy may be too "
    "narrow.",
    "efficacy_undefined": "An arm has no failure from a cause, so efficacy against it is 100% or null.",
    "censoring_differs": "The causes change with time (p < 0.1), and censoring differs between the arms (p < 0.01), "
    "so the arms may have met different strains. Use a sieve analysis with `enrolled`.",
    "zero_weights": "Rows with a weight of 0 were left out.",
    "before_landmark": "Subjects who were not followed beyond `landmark` were left out.",
    "poor_overlap": "Some subjects' propensity for a group is under a twentieth of the median.",
    "heavy_censoring": "Some subjects' probability of staying uncensored until `settings.efficacy_time` is under a "
    "twentieth of the median.",
    "many_terms": "There are under 20 subjects for each term that the curves are standardised over.",
    "failures_dropped": "Failures of unknown cause were dropped, so every curve is too low. Set `missing_causes` to "
    "ipw.",
    "no_missing_causes": "`missing_causes` is ipw, but no failure's cause is blank.",
    **OF_MISSINGNESS_MODELS,
    **OF_CAUSES,
    **OF_DELAYED_ENTRY,
    **OF_CLUSTERS,
}
