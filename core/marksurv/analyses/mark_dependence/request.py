"""What a caller may ask of a test of mark dependence."""

from typing import Annotated, Literal

from pydantic import Field

from marksurv.analyses.common.column_names import MarkColumnName
from marksurv.analyses.common.options import Interval, MissingMarkOptions, Positive, TimeToEventOptions
from marksurv.stats.mark_dependence.failures import Weight


class MarkDependenceOptions(MissingMarkOptions, TimeToEventOptions):
    mark: MarkColumnName = "mark"
    """The column of marks, which only failures need."""
    mark_range: Interval | None = None
    """The [low, high] that marks can take. By default the observed extremes, and the p-values allow for that."""
    mark_step: Positive | None = None
    """The step to which marks were rounded. Simulated marks are rounded likewise. By default an evident step is
    detected."""
    mark_grid: Literal["auto", "exact"] | Annotated[int, Field(ge=2, le=2000)] = "auto"
    """Whether suprema are taken over all marks (exact), or over a grid of this many equal intervals. auto is exact for
    up to 200 distinct marks, and otherwise a grid of 100."""
    null: Literal["uniform", "independence"] = "uniform"
    """The null hypothesis. uniform: the mark is independent of the time of failure, and uniformly distributed on its
    range. independence: it is independent of time, with any distribution."""
    weight: Weight = "distribution_free"
    """The weight function over time. distribution_free gives less weight to late times, when few are at risk."""
    direction: Literal["increasing", "decreasing"] = "increasing"
    """For the one-sided tests of trend: whether risk is expected to increase or decrease as the mark rises."""
    window: Interval | None = None
    """Test only the failures at times [t1, t2], ends included."""
