"""What each of this analysis's warnings means, for the manual's reference."""

WARNING_CODES = {
    "few_events": "There are fewer than 10 failures. The tests are valid, but have little power.",
    "mark_step_detected": "The marks are evidently rounded, so simulated marks were rounded to the same step.",
    "tied_marks": "Many marks are tied, and no rounding explains it. Ties alone count as evidence against a uniform "
    "mark.",
    "end_marks": "The marks take few values, so the share of the lowest and the highest matters. The message gives "
    "the `mark_range` that makes all values equally likely.",
    "skewed_marks": "Only the uniformity of the marks is rejected. That is, a test rejects, the marks are not uniform "
    "(p ≤ 0.1), and neither their rank correlation with time nor a permutation test of dependence (199 draws, on a "
    "grid of 20) has p ≤ 0.025.",
}
