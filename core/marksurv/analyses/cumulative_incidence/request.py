"""What a caller may ask of an analysis of cumulative incidence."""

from typing import Literal

from marksurv.analyses.columns import GroupColumn, LabelColumn
from marksurv.analyses.options import Codes, Interval, Numbers, TimeToEventOptions
from marksurv.stats.cumulative_incidence.bands import BandMethod
from marksurv.stats.cumulative_incidence.differences import Weight


class CumulativeIncidenceOptions(TimeToEventOptions):
    cause: LabelColumn | None = None
    """The column that tells failures apart. By default the event codes do; ADaM's CNSR of 0 is "event"."""
    causes: Codes | None = None
    """The causes to report, by default all. The others still compete."""
    group: GroupColumn | None = None
    """The column of groups to compare. Without it there is one group, "all"."""
    strata: LabelColumn | None = None
    """The column within whose levels Gray's test and the logrank test compare groups."""
    times: Numbers | None = None
    """The times at which to give estimates. By default, round times across follow-up."""
    variance: Literal["aalen", "lin"] = "aalen"
    """The standard errors: Aalen's, as R's cmprsk gives them, or Lin's equation (3)."""
    band_method: BandMethod = "small_sample"
    """How bands and Kolmogorov–Smirnov draws are made. lin is the paper's recipe, which covers too rarely."""
    weight: Weight = "unit"
    """The weight of each time in the Kolmogorov–Smirnov test, which also shapes the band for a difference."""
    window: Interval | None = None
    """Keep the bands and the tests of pairs of groups to the times [t1, t2]."""
