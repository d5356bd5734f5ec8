"""What a screen returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.rates import EventRateRow
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow
from marksurv.analyses.sieve_screen.request import SieveScreenOptions
from marksurv.analyses.trials.result import CoxRow, TrialCounts, TrialSummary, VariantRow
from marksurv.records import Record


class SieveScreenSettings(SieveScreenOptions): ...


class _MarkCounts(TrialCounts):
    marks: int
    """The number of marks that were asked for."""
    marks_tested: int
    """The number of those that were tested."""
    failures_without_marks: int
    """The number of failures with no mark at all, such as those without a sequence. They stay in the risk sets."""
    marks_without_failure: int
    """The number of sequences that belong to no failure, as when the subject was censored or is not in the trial's
    table. They play no part."""


class SieveScreenSummary(TrialSummary, _MarkCounts): ...


class FamilyTest(HypothesisTest):
    family: str
    """The family of marks."""


class ScreenedMarkRow(Record):
    family: str
    """The family of marks."""
    mark: fields.MarkName
    level: str | None
    """For a categorical mark: the level, which is compared with all its others."""
    known: int
    """The number of failures that have a value of the mark, and at which both arms had someone at risk."""
    known_treated: int
    """The number of those in the treated arm."""
    treated_with: int | float | None
    """The number of treated failures with the variant. This and the next three are null for a numeric mark that is not
    0 or 1. A failure with several sequences counts by its share."""
    control_with: int | float | None
    """The number of control failures with the variant."""
    treated_without: int | float | None
    """The number of treated failures without it."""
    control_without: int | float | None
    """The number of control failures without it."""
    estimate: float | None
    """The slope of the log hazard ratio: positive if efficacy is lower with the mark. Null if it separates the arms."""
    se: fields.StandardError
    value_with: float
    """The value at which `ve_with` is given: 1 for a variant, and otherwise the mark's 90th percentile."""
    value_without: float
    """The value at which `ve_without` is given: 0, or the mark's 10th percentile."""
    ve_with: float | None
    """Efficacy against failures with the variant. It is 1 if no treated failure has it. If no control has, it is null,
    and has only an upper limit."""
    ve_with_lower: float | None
    """Its lower confidence limit, which is not adjusted for multiplicity."""
    ve_with_upper: fields.ItsUpper
    ve_without: float | None
    """Efficacy against failures without the variant."""
    ve_without_lower: fields.ItsLower
    ve_without_upper: fields.ItsUpper
    score: float
    """The standardised score of the conditional test, which has a sign even where `estimate` is null."""
    statistic: float
    """The statistic by which marks are ranked: about minus the log of the score's tail probability."""
    p_value: float | None
    """The two-sided p-value, not adjusted for multiplicity. This and the next two are null if `draws` is 0."""
    p_fwer: float | None
    """The p-value adjusted to control the family-wise error rate."""
    q_value: float | None
    """The false discovery rate, if this mark and all stronger ones in its family were taken as found."""


class LeftOutRow(Record):
    family: str
    """The family of marks."""
    mark: fields.MarkName
    level: str | None
    """The level. Null if the whole mark is left out."""
    reason: Literal["no_values", "constant", "rare", "too_many_levels", "describes_the_trial", "no_variance"]
    """Why it was not tested."""


class SieveScreenTables(Record):
    marks: list[ScreenedMarkRow]
    """Each mark or level that was tested, by family and then in the order of the columns."""
    left_out: list[LeftOutRow]
    """Each mark or level that was not tested."""
    cox: list[CoxRow]
    """The ordinary Cox model, fitted to every failure, which ignores the marks."""
    covariance: list[CovarianceRow] = Field(default_factory=list)
    """The covariance matrix of the estimates in `cox`."""
    rates: list[EventRateRow] = Field(default_factory=list)
    """Each arm's failures, person-time and rate."""
    flow: fields.Flow
    depth: fields.Depth
    variants: list[VariantRow] = Field(default_factory=list)
    """Where failures have several values of the strongest mark: those, for as many failures as `max_points` allows."""


class SieveScreenResult(Result):
    """What `sieve_screen` returns: each mark's efficacy and test, adjusted for their number."""

    analysis: Literal["sieve-screen"]
    summary: SieveScreenSummary
    tests: list[FamilyTest]
    tables: SieveScreenTables
    settings: SieveScreenSettings
