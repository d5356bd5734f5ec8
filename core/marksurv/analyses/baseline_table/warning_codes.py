"""What each of this analysis's warnings means, for the manual's reference."""

WARNING_CODES = {
    "difference_undefined": "A standardised difference is null, because a group has too few values or the column "
    "separates two groups perfectly.",
}
