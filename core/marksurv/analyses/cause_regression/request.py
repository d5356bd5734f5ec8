"""What a caller may ask of a regression on causes."""

from typing import Annotated, Literal

from pydantic import AliasChoices, Field

from marksurv.analyses.common.column_names import AnyColumnName, LabelColumnName, NumberColumnName
from marksurv.analyses.common.options import ONE_OR_MANY, Codes, LabelColumns, Numbers, TimeToEventOptions
from marksurv.samples.cells import Code


class CauseRegressionOptions(TimeToEventOptions):
    method: Literal["fine_gray", "cause_specific"] = "fine_gray"
    """fine_gray models the chance of failing from a cause; cause_specific, its rate among those still event-free."""
    cause: LabelColumnName | None = None
    """The column that tells failures apart. By default the event codes do."""
    causes: Codes | None = None
    """The causes to report, by default all. The others still compete."""
    covariates: Annotated[list[AnyColumnName], Field(min_length=1, max_length=99), ONE_OR_MANY]
    """The columns of the model. A column of text is categorical, with its first level as the reference."""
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
    """For cause_specific: the columns whose combinations each have a baseline hazard of their own."""
    start: NumberColumnName | None = None
    """For cause_specific: the column of times at which rows begin. For late entry and changing covariates."""
    subject: AnyColumnName | None = None
    """For cause_specific: the column that says which rows belong to one subject."""
    case_weights: NumberColumnName | None = None
    """For cause_specific: the column of sampling weights, or with the variance model of counts of subjects."""
    variance: Literal["model", "robust"] | None = None
    """For cause_specific: model by default, and robust with weights. fine_gray's is always robust."""
    draws: int = Field(default=0, ge=0, le=10**8)
    """Not used: every test and limit here has a closed form."""
