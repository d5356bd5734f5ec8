"""Which of a part's tests join its family, and the adjustment of each family."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marksurv.analyses.common.contents import HypothesisTest, test_asked_for
from marksurv.analyses.common.rows import Row
from marksurv.errors import listing, refusal
from marksurv.stats.p_values import benjamini_hochberg, holm


class Hypothesis(NamedTuple):
    test: str
    about: str | None
    """The cause, pair of groups or covariate, where a part has a test for each."""

    @classmethod
    def of(cls, test: HypothesisTest) -> "Hypothesis":
        is_whole_screen = test.name == "any_sieve" and test.about == "all"
        return cls(test.name, None if is_whole_screen else test.about)


def chosen_tests(tests: Sequence[HypothesisTest], wanted: str | None) -> list[HypothesisTest]:
    chosen = [test for test in tests if (wanted in (test.name, test.label) if wanted else test.primary)]
    if len(kinds := dict.fromkeys(test.name for test in chosen)) == 1:
        return chosen
    if not tests:
        raise refusal("It makes no test, so it cannot join a family. Leave family out.", field="family")
    if kinds:
        raise refusal(f"It has several primary tests. Set test to one of {listing(kinds)}.", field="test")
    namesakes = [test.label for test in tests if test.name == test_asked_for(wanted or "")]
    lack = f"makes no test {wanted!r}" if wanted else "has no primary test"
    choices = listing(namesakes or dict.fromkeys(test.name for test in tests))
    raise refusal(f"With these options and data, it {lack}. Set test to one of {choices}.", field="test")


def adjust(rows: list[Row]) -> None:
    """Give each row its `p_holm` and `q_value`. One without a p-value has neither, and counts as a p-value of 1."""
    for family in {row["family"] for row in rows}:
        own = [row for row in rows if row["family"] == family]
        p_values = np.array([1 if row["p_value"] is None else row["p_value"] for row in own], float)
        for row, *adjusted in zip(own, holm(p_values), benjamini_hochberg(p_values), strict=True):
            row["p_holm"], row["q_value"] = (None, None) if row["p_value"] is None else adjusted
            row["family_size"] = len(own)
