"""What a caller may ask of a sieve model."""

from typing import Annotated, Literal

from pydantic import Field

from marksurv.analyses.common.column_names import AnyMarkColumnName, LabelColumnName
from marksurv.analyses.common.options import ONE_OR_MANY, Interval, NullEfficacy, Numbers
from marksurv.analyses.trials.request import CasesOnlyOptions, MarkedTrialOptions
from marksurv.samples.cells import Code


class SieveModelOptions(CasesOnlyOptions, MarkedTrialOptions):
    mark: Annotated[list[AnyMarkColumnName], Field(min_length=1, max_length=20), ONE_OR_MANY] = Field(default=["mark"])
    """The columns of marks, which only failures need. One of text, or in `categorical`, is categorical."""
    method: Literal["partial_likelihood", "density_ratio"] = "partial_likelihood"
    """density_ratio reproduces work done with sievePH. It assumes that marks do not drift, and takes no covariates."""
    waning: bool = False
    """Add a term for treatment by time, so that waning with drift does not pass for a sieve effect."""
    at: Annotated[list[dict[str, Code]], Field(max_length=1000), ONE_OR_MANY] | None = None
    """Points at which to give efficacy, each as {mark: value}. What one leaves out is held at a typical value."""
    marks: Numbers | None = None
    """For one numeric mark: more values for the table of efficacy."""
    mark_range: Interval | None = None
    """For one numeric mark: the [low, high] that it can take. By default the observed extremes."""
    subgroups: Annotated[list[LabelColumnName], Field(max_length=20), ONE_OR_MANY] | None = None
    """The columns in each of whose levels to fit efficacy by mark, with tests of whether it differs between them."""
    null_efficacy: NullEfficacy = 0
    """Each efficacy gets a one-sided p-value for whether it exceeds this share, such as 0.3."""
