"""The request fields that describe a two-arm trial with marks."""

from typing import Literal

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
