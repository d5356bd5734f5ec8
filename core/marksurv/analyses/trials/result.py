"""The parts that the results of a two-arm trial with marks share."""

from pydantic import Field

from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import EventSummary
from marksurv.analyses.common.missingness.tables import AbsenceRow, MissingMarkRow
from marksurv.analyses.common.term_rows import DescribedTerm
from marksurv.records import Record


class TrialCounts(EventSummary):
    events_treated: int
    """The number of failures in the treated arm."""
    events_control: int
    """The number of failures in the control arm."""
    events_tested: int | None = None
    """The number of failures in the conditional tests: those at which both arms had someone at risk."""


class TrialSummary(TrialCounts):
    events_informative: int | None = None
    """The number of those whose block of time and stratum holds failures of both arms. The others tell the tests
    nothing."""


class _Coefficient(Record):
    term: str
    reference: str | None
    estimate: float | None
    """The log hazard ratio. With no treated failure it is minus infinity, and the treatment's row has `upper` alone."""
    se: fields.StandardError
    lower: fields.Lower
    upper: fields.Upper


class CoxRow(DescribedTerm, _Coefficient): ...


class MissingMarkTables(Record):
    missing_marks: list[MissingMarkRow] = Field(default_factory=list)
    """The missing marks and the weights in each arm, if any mark is missing."""
    absence: list[AbsenceRow] = Field(default_factory=list)
    """The missingness model: the logistic regression behind the weights, in each arm that lacks marks."""


class ValueEfficacyRow(Record):
    numeric_keys = ("value",)

    mark: fields.MarkName
    value: float
    """One of its values."""
    treated: int | float
    """The number of treated failures with that value, each by its share if it has several sequences."""
    control: int | float
    """The same among the controls."""
    ve: float | None
    """Efficacy against such failures, as the table `efficacy` would give it at this value."""
    ve_lower: fields.ItsLower
    ve_upper: fields.ItsUpper
    p_value: float | None = None
    """In a sieve model: the one-sided p-value for efficacy above `null_efficacy`."""


class VariantRow(Record):
    numeric_keys = ("failure", "value")

    mark: fields.MarkName
    arm: fields.Arm
    failure: int
    """The failure's place in its arm, from 1, in order of their mean marks."""
    value: float | None
    """A value that its sequences have, if the mark is numeric."""
    level: str | None
    """A level that they have, if it is categorical."""
    share: float
    """The share of them that have it, among those whose marks are known."""
