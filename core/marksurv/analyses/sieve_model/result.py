"""What a sieve model returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.term_rows import CovarianceRow, DescribedTerm
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.result import CoxRow, MissingMarkTables, TrialSummary
from marksurv.records import Record
from marksurv.samples.cells import Code


class SieveModelSettings(SieveModelOptions):
    held_at: dict[str, Code]
    """Where each mark, and with `waning` the time, is held while another varies: its median, or commonest level."""
    percentiles: dict[str, list[float]]
    """The 10th, 25th, 50th, 75th and 90th of each numeric mark. The table of efficacy has rows at them."""


class SieveModelTest(HypothesisTest):
    group: str | None = None
    """The arm, for a test within one."""
    covariate: str | None = None
    """The column of subgroups, for a test of interaction."""
    p_holm: float | None = None
    """For such a test: adjusted over the columns of `subgroups`, if there are several."""


class _Coefficient(Record):
    term: str
    estimate: float | None
    """A log hazard ratio, or its change for a unit of the mark or of time, or from a mark's first level."""
    se: float | None
    lower: float | None
    upper: float | None
    p_value: float | None
    """Wald's, two-sided."""


class TermRow(DescribedTerm, _Coefficient): ...


class _Efficacy(Record):
    ve: float | None
    """One minus the treatment's hazard ratio for such failures. If all are treated, it has only its upper limit."""
    ve_lower: float | None
    ve_upper: float | None


class _Place(Record):
    mark: str
    value: float | None
    """Of a numeric mark."""
    level: str | None
    """Of a categorical mark."""


class MarkEfficacyRow(_Efficacy, _Place):
    treated: int | None
    """The treated failures with this level. Null for a numeric mark."""
    control: int | None
    p_value: float | None = None
    """One-sided, that this efficacy exceeds `null_efficacy`: Wald's, or exact if no treated subject fails."""


class _Point(Record):
    point: int
    """The place in `at`, from 1."""


class PointEfficacyRow(_Efficacy, _Point):
    p_value: float | None = None


class _Level(Record):
    by: str
    level: str
    """Of that column; or, if it is a number, its 10th, 50th or 90th percentile."""
    mark: str
    value: float | None
    """Of a numeric mark: its 10th, 50th or 90th percentile among all the failures."""
    mark_level: str | None
    treated: int | None
    """The treated failures with a mark in this level; and for a categorical mark, with this level of it."""
    control: int | None


class LevelEfficacyRow(_Efficacy, _Level):
    p_value: float | None = None


class ContrastRow(Record):
    mark: str
    level: str
    versus: str
    """The earlier of the two levels."""
    estimate: float | None
    """The treatment's log hazard ratio against `level`, less that against `versus`. Null if it is infinite."""
    se: float | None
    lower: float | None
    upper: float | None
    ratio: float | None
    """Of those hazard ratios. Above 1, efficacy is lower against `level`."""
    ratio_lower: float | None
    ratio_upper: float | None
    p_value: float | None
    """Two-sided: Wald's, or by the profile likelihood if an arm has no failure at one of the levels."""
    p_holm: float | None
    """Adjusted for all the pairs of this mark's levels."""


class MarkSpreadRow(Record):
    mark: str
    arm: str
    failures: int
    lowest: float
    lower_quartile: float
    median: float
    upper_quartile: float
    highest: float


class _Tables(Record):
    coefficients: list[TermRow]
    efficacy: list[MarkEfficacyRow]
    """Along each mark, or by its levels, with the others at `settings.held_at`."""
    efficacy_at: list[PointEfficacyRow]
    cox: list[CoxRow]
    """The ordinary Cox fit, which ignores the marks."""
    mark_spread: list[MarkSpreadRow]
    """The numeric marks that were seen in each arm, without weights."""


class SieveModelTables(MissingMarkTables, _Tables):
    covariance: list[CovarianceRow] = Field(default_factory=list)
    """Of the estimates in `coefficients`."""
    efficacy_by_level: list[LevelEfficacyRow] = Field(default_factory=list)
    """For each column that the treatment has a product with, under the model's one slope in the marks."""
    subgroups: list[LevelEfficacyRow] = Field(default_factory=list)
    """For each column of `subgroups`, with each level's own slope."""
    contrasts: list[ContrastRow] = Field(default_factory=list)
    """Between each pair of a categorical mark's levels."""


class SieveModelResult(Result):
    analysis: Literal["sieve-model"]
    summary: TrialSummary
    tests: list[SieveModelTest]
    tables: SieveModelTables
    settings: SieveModelSettings
