"""What a caller may ask of a regression on causes."""

from typing import Annotated, Literal

from pydantic import AliasChoices, Field

from marksurv.analyses.common.column_names import AnyColumnName, LabelColumnName, NumberColumnName, TermEntry
from marksurv.analyses.common.options import (
    ONE_OR_MANY,
    Breaks,
    Codes,
    LabelColumns,
    Numbers,
    TermOptions,
    TimeToEventOptions,
)
from marksurv.samples.cells import Code


class CauseRegressionOptions(TermOptions, TimeToEventOptions):
    method: Literal["fine_gray", "cause_specific"] = "fine_gray"
    """fine_gray models the chance of failing from a cause; cause_specific, its rate among those still event-free."""
    cause: LabelColumnName | None = None
    """The column that tells failures apart. By default the event codes do."""
    causes: Codes | None = None
    """The causes to report, by default all. The others still compete."""
    covariates: Annotated[list[TermEntry], Field(min_length=1, max_length=99), ONE_OR_MANY]
    """The columns of the model, or terms such as arm*sex, log(x) and spline(x, 4). A column of text is categorical."""
    categorical: LabelColumns | None = None
    """The columns whose numbers are labels, such as a site's."""
    predict: Annotated[list[dict[str, Code]], Field(max_length=100), ONE_OR_MANY] | None = Field(
        default=None, validation_alias=AliasChoices("predict", "at")
    )
    """Subjects to predict incidence for, each as {covariate: value}. What one leaves out is held at a typical value."""
    times: Numbers | None = None
    """The times at which to give predictions. By default, round times across follow-up."""
    censoring_groups: LabelColumnName | None = None
    """For fine_gray: the column within whose levels censoring is estimated, if it differs between them."""
    ties: Literal["efron", "breslow"] | None = None
    """For cause_specific, efron by default. fine_gray has Breslow's."""
    strata: LabelColumns | None = None
    """The columns whose combinations each have a baseline hazard of their own."""
    start: NumberColumnName | None = None
    """For cause_specific: the column of times at which rows begin. For late entry and changing covariates."""
    subject: AnyColumnName | None = None
    """For cause_specific: the column that says which rows belong to one subject."""
    case_weights: NumberColumnName | None = None
    """The column of sampling weights, or with the variance model of counts of subjects."""
    variance: Literal["model", "robust"] | None = None
    """For cause_specific: model by default, and robust with weights or clusters. fine_gray's is always robust."""
    periods: Annotated[dict[str, Annotated[Breaks, Field(min_length=1, max_length=9)]], Field(max_length=20)] | None = (
        None
    )
    """Give a covariate a ratio for each period, as {column: [breaks]}. A failure at a break is in the earlier one."""
    treatment: LabelColumnName | None = None
    """For `subgroups`: the covariate whose ratio is wanted in each."""
    subgroups: Annotated[list[LabelColumnName], Field(max_length=20), ONE_OR_MANY] | None = None
    """The columns in each of whose levels the treatment gets a ratio, with a test of whether those differ."""
    draws: int = Field(default=0, ge=0, le=10**8)
    """Not used: every test and limit here has a closed form."""
