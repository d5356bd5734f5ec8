"""What a caller may ask of an analysis of cumulative incidence."""

from typing import Annotated, Literal

from pydantic import AliasChoices, Field, PlainSerializer

from marksurv.analyses.common.column_names import GroupColumnName, LabelColumnName, NumberColumnName
from marksurv.analyses.common.options import (
    ONE_OR_MANY,
    Codes,
    Columns,
    Entries,
    Interval,
    LabelColumns,
    Levels,
    NullEfficacy,
    Numbers,
    Positive,
    TermOptions,
    TimeToEventOptions,
)
from marksurv.stats.cumulative_incidence.bands import BandMethod
from marksurv.stats.cumulative_incidence.differences import Weight

_ONE_AS_TEXT = PlainSerializer(lambda names: names[0] if len(names) == 1 else names, return_type=str | list[str])
"""Programs expect a single column to be echoed as they gave it, and not as a list."""


class CumulativeIncidenceOptions(TermOptions, TimeToEventOptions):
    cause: LabelColumnName | None = None
    """The column that tells failures apart. By default the event codes do; ADaM's CNSR of 0 is "event"."""
    causes: Codes | None = None
    """The causes to report, by default all. The others still compete."""
    group: GroupColumnName | None = Field(default=None, validation_alias=AliasChoices("group", "treatment"))
    """The column of groups to compare. Without it there is one group, "all"."""
    groups: Codes | None = None
    """The groups, in order; any others are left out. By default all, in a categorical column's own order or sorted."""
    strata: Annotated[LabelColumns, _ONE_AS_TEXT] | None = None
    """The columns within whose combinations Gray's test and the logrank test compare groups. By themselves they change
    no curve. With `covariates`, the curves are standardised over them too."""
    times: Numbers | None = None
    """The times at which to give estimates. By default, round times across follow-up."""
    variance: Literal["aalen", "lin", "jackknife"] | None = None
    """The standard errors: by default Aalen's, as in cmprsk, and with start or case_weights survfit's jackknife."""
    band_method: BandMethod = "small_sample"
    """How bands and Kolmogorov–Smirnov draws are made. lin is the paper's recipe, which covers too rarely."""
    weight: Weight = "unit"
    """The weight of each time in the Kolmogorov–Smirnov test, which also shapes the band for a difference."""
    window: Interval | None = None
    """Keep the bands and the tests of pairs of groups to the times [t1, t2]."""
    start: NumberColumnName | None = None
    """The column of the times at which subjects came under observation, if some did so late."""
    case_weights: NumberColumnName | None = None
    """The column of sampling weights, such as inverse probabilities of treatment. A weight of 2 is not two rows."""
    tau: Positive | None = None
    """The horizon for the time lost to each cause, and for the test of efficacy by cause.
    Unlike `tau` in the sieve analyses, it censors nobody: curves and the other tests use all of follow-up."""
    quantiles: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], Field(max_length=100), ONE_OR_MANY] | None = None
    """Levels of incidence, such as 0.25, for which to give the time at which each curve reaches them."""
    treated: Levels | None = None
    """The group whose cumulative efficacy against each cause is wanted. List several to pool them."""
    control: Levels | None = None
    """The group or groups that it is compared with. By default the one that is left."""
    null_efficacy: NullEfficacy = 0
    """Each efficacy gets a one-sided p-value for whether it exceeds this share, such as 0.3."""
    landmark: Positive | None = None
    """Count only those who are followed beyond this time. Times keep their origin."""
    covariates: Entries | None = None
    """Standardise the curves to the whole sample over these columns, or terms such as log(x) and spline(x, 4)."""
    categorical: LabelColumns | None = None
    """The covariates and auxiliaries whose numbers are labels, such as a site's."""
    missing_causes: Literal["refuse", "ipw"] | None = None
    """For a failure with a blank in the column `cause`: refuse it, or weigh the other failures. By default, as
    `missing`."""
    auxiliaries: Columns | None = None
    """For ipw: columns that predict whether a cause is missing, or the cause. Only failures need them."""
