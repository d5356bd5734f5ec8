"""The parts that the results of a two-arm trial with marks share."""

from pydantic import Field

from marksurv.analyses.common.absence.tables import AbsenceRow, MissingMarkRow
from marksurv.analyses.common.contents import EventSummary
from marksurv.analyses.common.term_rows import DescribedTerm
from marksurv.records import Record


class TrialCounts(EventSummary):
    events_treated: int
    events_control: int
    events_tested: int | None = None
    """The failures in the conditional tests: those at which both arms had someone at risk."""


class TrialSummary(TrialCounts):
    events_informative: int | None = None
    """Those of them whose block of time and stratum holds failures of both arms. The others tell the tests nothing."""


class _Coefficient(Record):
    term: str
    reference: str | None
    estimate: float | None
    """The log hazard ratio. With no treated failure it is minus infinity, and the treatment's row has `upper` alone."""
    se: float | None
    lower: float | None
    upper: float | None


class CoxRow(DescribedTerm, _Coefficient): ...


class MissingMarkTables(Record):
    missing_marks: list[MissingMarkRow] = Field(default_factory=list)
    """A row for each arm, if any mark is missing."""
    absence: list[AbsenceRow] = Field(default_factory=list)
    """The logistic model behind the weights, in each arm that lacks marks."""
