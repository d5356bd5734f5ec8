"""What each of this analysis's warnings means, for the manual's reference."""

from marksurv.analyses.common.warning_codes import OF_CAUSES

WARNING_CODES = {
    "censoring": "Some subjects are censored. The test of equality still holds, but the estimates and the ordering "
    "are those of observed failures.",
    "sparse_cells": "Some cell has an expected count under 10, so use the exact test of equality.",
    "breaks_chosen": "`time_breaks` was chosen from the data. The answer depends on it, so fix it in advance.",
    "empty_intervals": "Intervals with no failure were left out.",
    "one_interval": "All failures are in one interval, so only the causes' totals are compared.",
    "mass_on_empty_cells": "The ordered estimate gives probability to a cell that has no failures.",
    "causes_left_out": "Failures from causes that are not in `order` were left out.",
    **OF_CAUSES,
}
