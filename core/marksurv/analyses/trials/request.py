"""The request fields that describe a two-arm trial with marks."""

from typing import Literal, Self

from pydantic import model_validator

from marksurv.analyses.common.column_names import AnyColumnName, ArmColumnName, NumberColumnName
from marksurv.analyses.common.options import (
    Columns,
    Entries,
    LabelColumns,
    Levels,
    Positive,
    TermOptions,
    TimeToEventOptions,
)
from marksurv.samples.follow_up import MissingMarkRule, Weighting

_ABOUT_FOLLOW_UP = (
    "time",
    "event",
    "events",
    "censored",
    "start_date",
    "start",
    "subject",
    "tau",
    "enrolled",
    "cluster",
)


class TrialOptions(TermOptions, TimeToEventOptions):
    treatment: ArmColumnName = "treatment"
    """The column of the arms."""
    treated: Levels = 1
    """The arm whose efficacy is estimated. List several to pool them."""
    control: Levels | None = None
    """The arm or arms to compare with. By default the one that is left. With both, any others are left out."""
    covariates: Entries | None = None
    """The columns to adjust for, or terms such as age*sex, log(x) and spline(x, 4). A column of text is categorical."""
    categorical: LabelColumns | None = None
    """The columns whose numbers are labels, such as a site's."""
    strata: LabelColumns | None = None
    """The columns whose combinations each have a baseline hazard of their own."""
    start: NumberColumnName | None = None
    """The column of times at which rows begin: each covers (start, time]. For late entry and changing covariates."""
    subject: AnyColumnName | None = None
    """The column that says which rows belong to one subject. Without it, each row is a subject."""
    enrolled: AnyColumnName | None = None
    """The column of each subject's time zero, as a date or in the unit of time. It puts risk sets on the calendar."""
    tau: Positive | None = None
    """Censor everyone at this time. A failure at this time counts. (In cumulative incidence, it is only a horizon.)"""

    @property
    def named_treated(self) -> Levels | None:
        """None if the request leaves `treated` to its default."""
        return self.treated if "treated" in self.model_fields_set else None


class CasesOnlyOptions(TrialOptions):
    failures_only: bool = False
    """The table has a row for each case, and no times. It needs `allocation`."""
    allocation: Positive | None = None
    """With `failures_only`: the subjects who were treated, for each control."""

    @model_validator(mode="after")
    def _has_no_follow_up(self) -> Self:
        if self.failures_only != (self.allocation is not None):
            raise ValueError("give failures_only and allocation together, or neither")
        if self.failures_only and (timed := [name for name in _ABOUT_FOLLOW_UP if self[name] is not None]):
            raise ValueError(f"a table of failures_only has no follow-up, so leave out {', '.join(timed)}")
        return self


class MarkedTrialOptions(TrialOptions):
    missing_marks: MissingMarkRule | Weighting | None = None
    """A failure with no mark: refuse, drop or censor it, or weigh the rest (ipw, aipw). By default, as `missing`."""
    auxiliaries: Columns | None = None
    """For ipw and aipw: columns that predict whether a mark is missing, or the mark. Only failures need them."""
    direction: Literal["decreasing", "increasing"] = "decreasing"
    """How efficacy changes with the mark under the alternatives of the tests for a trend.
    (In mark-dependence it is the direction of risk, so increasing there is like decreasing here.)"""

    @property
    def missing_mark_rule(self) -> MissingMarkRule | Weighting:
        return self.missing_marks or self.missing

    @property
    def weighs(self) -> bool:
        return self.missing_marks in ("ipw", "aipw")
