"""What each of this analysis's warnings means, for the manual's reference."""

from marksurv.analyses.trials.warning_codes import OF_TRIALS

WARNING_CODES = {
    "failures_without_marks": "Some failures have no mark at all. They stay in the risk sets, and count in the "
    "overall efficacy.",
    "marks_without_failure": "Some sequences belong to censored subjects, or to nobody in the trial.",
    "separation": "An arm has no failure with some variant, or none without it. That mark has counts, tests and "
    "efficacies, but no slope, and this is only a note. Or nobody fails in a level of a covariate.",
    "missing_label": "A level such as NA was tested, and may mean missing.",
    "nothing_tested": "No mark of a family could be tested. The table `left_out` has the reasons.",
    "not_converged": "The ordinary Cox model lacks estimates.",
    **OF_TRIALS,
}
