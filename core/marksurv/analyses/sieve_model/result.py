"""What a sieve model returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.rates import EventRateRow
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow, DescribedTerm
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.result import CoxRow, MissingMarkTables, TrialSummary, ValueEfficacyRow, VariantRow
from marksurv.records import Record
from marksurv.tables.columns.cells import Code


class SieveModelSettings(SieveModelOptions):
    held_at: dict[str, Code]
    """Where each mark, and with `waning` the time, is held while another varies: its median, or commonest level."""
    percentiles: dict[str, list[float]]
    """The 10th, 25th, 50th, 75th and 90th of each numeric mark. The table of efficacy has rows at them."""
    quoted_at: dict[str, list[float]] | None = None
    """Those percentiles, rounded. The table has rows at these too, and they are the rows that reports quote."""


class SieveModelTest(HypothesisTest):
    group: str | None = None
    """The arm, for a test within one."""
    covariate: str | None = None
    """The column of subgroups, for a test of interaction."""
    p_holm: float | None = None
    """For such a test: the p-value adjusted by Holm's method for the columns of `subgroups`, if there are several."""


class _Coefficient(Record):
    term: str
    estimate: float | None
    """A log hazard ratio; or its change for a unit of the mark or of time, or from a mark's reference level."""
    se: fields.StandardError
    lower: fields.Lower
    upper: fields.Upper
    p_value: fields.WaldPValue


class TermRow(DescribedTerm, _Coefficient): ...


class _Efficacy(Record):
    ve: float | None
    """Efficacy: one minus the treatment's hazard ratio for such failures. If all of them are treated, it is null, and
    has only an upper limit."""
    ve_lower: fields.ItsLower
    ve_upper: fields.ItsUpper


class _Place(Record):
    mark: fields.MarkName
    value: float | None
    """Its value, if it is numeric."""
    level: str | None
    """Its level, if it is categorical."""


class MarkEfficacyRow(_Efficacy, _Place):
    numeric_keys = ("value",)

    treated: int | float | None
    """The number of treated failures with this level, each by its share if it has several sequences. Null for a
    numeric mark."""
    control: int | float | None
    """The number of control failures with this level."""
    p_value: float | None = None
    """The one-sided p-value for efficacy above `null_efficacy`: by the Wald test, or exact if no treated subject
    fails."""


class _Point(Record):
    point: int
    """The point's place in `at`, from 1."""


class PointEfficacyRow(_Efficacy, _Point):
    numeric_keys = ("point",)

    p_value: float | None = None
    """The one-sided p-value for efficacy above `null_efficacy`."""


class _Level(Record):
    by: str
    """The column that defines the groups."""
    level: str
    """That column's level; or, if it is numeric, its 10th, 50th or 90th percentile."""
    mark: fields.MarkName
    value: float | None
    """For a numeric mark: its 10th, 50th or 90th percentile among all the failures."""
    mark_level: str | None
    """For a categorical mark: its level."""
    treated: int | float | None
    """The number of treated failures in this group that have a mark; or, for a categorical mark, this level of it."""
    control: int | float | None
    """The same among the controls."""


class LevelEfficacyRow(_Efficacy, _Level):
    numeric_keys = ("value",)

    p_value: float | None = None
    """The one-sided p-value for efficacy above `null_efficacy`."""


class ContrastRow(Record):
    mark: fields.MarkName
    level: str
    """The later of the two levels."""
    versus: str
    """The earlier of the two levels."""
    estimate: float | None
    """The treatment's log hazard ratio against `level`, minus that against `versus`. Null if it is infinite."""
    se: fields.ItsStandardError
    lower: fields.ItsLower
    upper: fields.ItsUpper
    ratio: float | None
    """The ratio of those two hazard ratios. Above 1, efficacy is lower against `level`."""
    ratio_lower: float | None
    """The ratio's lower confidence limit."""
    ratio_upper: float | None
    """The ratio's upper confidence limit."""
    p_value: float | None
    """The two-sided p-value: by the Wald test, or by the profile likelihood if an arm has no failure at one of the
    levels."""
    p_holm: float | None
    """That p-value adjusted by Holm's method for all the pairs of this mark's levels."""


class MarkSpreadRow(Record):
    mark: fields.MarkName
    arm: fields.Arm
    failures: int
    """The number of failures that have a mark."""
    lowest: float
    """The minimum."""
    lower_quartile: float
    """The lower quartile."""
    median: float
    """The median."""
    upper_quartile: float
    """The upper quartile."""
    highest: float
    """The maximum."""


class FailureMarkRow(Record):
    mark: fields.MarkName
    arm: fields.Arm
    value: float
    """One failure's value of the mark; or its mean, if it has several sequences."""


class _Tables(Record):
    coefficients: list[TermRow]
    """The model's coefficients. With the treatment in a column named arm, they have names such as arm, arm:distance and
    arm:kind=B."""
    efficacy: list[MarkEfficacyRow]
    """Efficacy along each numeric mark, or at each level of a categorical one, with the other marks at
    `settings.held_at`."""
    efficacy_at: list[PointEfficacyRow]
    """Efficacy at each point of `at`."""
    cox: list[CoxRow]
    """The ordinary Cox model, which ignores the marks."""
    mark_spread: list[MarkSpreadRow]
    """The distribution of each numeric mark in each arm, without weights."""


class SieveModelTables(MissingMarkTables, _Tables):
    covariance: list[CovarianceRow] = Field(default_factory=list)
    """The covariance matrix of the estimates in `coefficients`."""
    efficacy_by_level: list[LevelEfficacyRow] = Field(default_factory=list)
    """Efficacy by mark at each level of a column that interacts with the treatment, under the model's common slope in
    the marks."""
    subgroups: list[LevelEfficacyRow] = Field(default_factory=list)
    """Efficacy by mark in each subgroup, with its own slope."""
    contrasts: list[ContrastRow] = Field(default_factory=list)
    """The comparison of efficacy between each pair of a categorical mark's levels."""
    rates: list[EventRateRow] = Field(default_factory=list)
    """Each arm's failures, person-time and rate: in all, and at each level of a categorical mark."""
    flow: fields.Flow
    efficacy_by_value: list[ValueEfficacyRow] = Field(default_factory=list)
    """Efficacy and cases at each value of a numeric mark that has at most five, such as a mismatch of 0 or 1."""
    depth: fields.Depth
    variants: list[VariantRow] = Field(default_factory=list)
    """Where failures have several marks: each one's 20 commonest, for as many failures as `max_points` allows."""
    failures: list[FailureMarkRow] = Field(default_factory=list)
    """Each failure's value of each numeric mark, in order; thinned to `max_points`."""


class SieveModelResult(Result):
    """Efficacy by one or more marks from a log-linear model, with tests for a sieve effect."""

    analysis: Literal["sieve-model"]
    summary: TrialSummary
    tests: list[SieveModelTest]
    tables: SieveModelTables
    settings: SieveModelSettings
