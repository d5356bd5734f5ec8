"""What a screen returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow
from marksurv.analyses.sieve_screen.request import SieveScreenOptions
from marksurv.analyses.trials.result import CoxRow, TrialCounts, TrialSummary
from marksurv.records import Record


class SieveScreenSettings(SieveScreenOptions): ...


class _MarkCounts(TrialCounts):
    marks: int
    """The columns that were asked for."""
    marks_tested: int
    failures_without_marks: int
    """Such as those without a sequence. They stay in the risk sets."""
    marks_without_failure: int
    """Such as sequences of subjects who did not fail, or who are not in the trial's table. They play no part."""


class SieveScreenSummary(TrialSummary, _MarkCounts): ...


class FamilyTest(HypothesisTest):
    family: str


class ScreenedMarkRow(Record):
    family: str
    mark: str
    level: str | None
    """Of a categorical mark, against all its others."""
    known: int
    """The failures that have a value of the mark, and at which both arms had someone at risk."""
    known_treated: int
    treated_with: int | None
    """This and the next three are null for a number other than 0 or 1."""
    control_with: int | None
    treated_without: int | None
    control_without: int | None
    estimate: float | None
    """The slope of the log hazard ratio: positive if efficacy is lower with the mark. Null if it separates the arms."""
    se: float | None
    value_with: float
    """The value at which `ve_with` is given: 1 for a variant, and otherwise the mark's 90th percentile."""
    value_without: float
    """0, or the 10th percentile."""
    ve_with: float | None
    """1 if no treated failure has the variant. If no control has, it is null, with an upper limit alone."""
    ve_with_lower: float | None
    ve_with_upper: float | None
    ve_without: float | None
    ve_without_lower: float | None
    ve_without_upper: float | None
    score: float
    """The standardised score of the conditional test, which has a sign even where `estimate` is null."""
    statistic: float
    """The score on the scale on which marks are compared."""
    p_value: float | None
    """Two-sided, and not adjusted. This and the next two are null without draws."""
    p_fwer: float | None
    """Adjusted for the family, so as to bound the chance of any false finding."""
    q_value: float | None
    """The expected share of false findings, if this mark and all stronger ones in its family were taken as found."""


class LeftOutRow(Record):
    family: str
    mark: str
    level: str | None
    """Null if the whole mark is left out."""
    reason: Literal["no_values", "constant", "rare", "too_many_levels", "describes_the_trial", "no_variance"]


class SieveScreenTables(Record):
    marks: list[ScreenedMarkRow]
    """By family, and then in the order of the columns."""
    left_out: list[LeftOutRow]
    cox: list[CoxRow]
    """The ordinary fit to every failure, which ignores the marks."""
    covariance: list[CovarianceRow] = Field(default_factory=list)
    """Of the estimates in `cox`."""


class SieveScreenResult(Result):
    analysis: Literal["sieve-screen"]
    summary: SieveScreenSummary
    tests: list[FamilyTest]
    tables: SieveScreenTables
    settings: SieveScreenSettings
