"""What each of this analysis's warnings means, for the manual's reference."""

WARNING_CODES = {
    "different_schedules": "Allowing for drop-out, one group's rate of visits is over 1.2 times another's, or 1.5 "
    "times in some period, and chance does not explain it. The tests may then reject though the mean curves are "
    "equal.",
    "dropout_depends_on_values": "In a group, the rank of a visit's value predicts that it is the subject's last (p < "
    "0.01, comparing visits within 20 periods). The mean area then describes only those who stay, and the tests may "
    "reject though the mean curves are equal.",
    "follow_up_differs": "Two groups' mean follow-up within the interval differs (p < 0.01, adjusted for the pairs), "
    "which biases the test `subject_average`.",
    "start_value_assumed": "Some subjects have no visit at or before the interval's start, so `start_value` was used.",
    "few_subjects": "A group has under 10 subjects at the interval's end.",
    "skewed_values": "The skewness of a group's areas is over half the square root of its size, so its own confidence "
    "intervals may miss on the side of the long tail. Consider logarithms.",
    "not_followed": "Some subjects' follow-up ends by the interval's start, as for those seen only at baseline.",
    "no_variance": "All of a group's areas are equal, so a test is null.",
    "no_weight": "With weights by visits, fewer than two subjects have any weight at some times, which are null and "
    "are not tested.",
    "outside_interval": "Some of `times` lie outside the interval, and have no estimate.",
    "repeated_rows": "Rows that repeat a subject's time and value were counted once.",
}
