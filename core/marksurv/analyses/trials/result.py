"""The parts that the results of a two-arm trial with marks share."""

from pydantic import Field

from marksurv.analyses.common.contents import EventSummary
from marksurv.analyses.common.term_rows import DescribedTerm
from marksurv.records import Record


class TrialSummary(EventSummary):
    events_treated: int
    events_control: int
    events_tested: int | None = None
    """The failures in the conditional tests: those at which both arms had someone at risk."""
    events_informative: int | None = None
    """Those of them whose block of time and stratum holds failures of both arms. The others tell the tests nothing."""


class CoxRow(DescribedTerm):
    estimate: float | None
    """The log hazard ratio. With no treated failure it is minus infinity, and the treatment's row has `upper` alone."""
    se: float | None
    lower: float | None
    upper: float | None


class MissingMarkRow(Record):
    arm: str
    failures: int
    """With or without a mark, and before any were dropped or censored."""
    missing: int
    lowest_probability: float | None
    """That a failure's mark is known, by the model of absence. This and the weights are null without ipw or aipw."""
    lowest_weight: float | None
    highest_weight: float | None


class AbsenceRow(Record):
    arm: str
    term: str
    estimate: float | None
    """On the log odds that a mark is known. Null if the term is redundant, or if it makes some marks certain."""
    se: float | None


class MissingMarkTables(Record):
    missing_marks: list[MissingMarkRow] = Field(default_factory=list)
    """A row for each arm, if any mark is missing."""
    absence: list[AbsenceRow] = Field(default_factory=list)
    """The logistic model behind the weights, in each arm that lacks marks."""
