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
    """The [low, high] that marks can take. By default the observed extremes, which the draws allow for."""
    mark_step: Positive | None = None
    """The step to which marks are rounded, in the data and the draws alike. An evident step is detected."""
    mark_grid: Literal["auto", "exact"] | Annotated[int, Field(ge=2, le=2000)] = "auto"
    """Take suprema over all marks, or over this many equal intervals. auto is exact up to 200 marks, then 100."""
    null: Literal["uniform", "independence"] = "uniform"
    """uniform: the mark is independent of time and uniform on its range. independence: only the former."""
    weight: Weight = "distribution_free"
    """The weight of each time. distribution_free plays down late times, when few are at risk."""
    direction: Literal["increasing", "decreasing"] = "increasing"
    """How risk changes with the mark under the trend tests' alternatives.
    (In the sieve analyses it is the direction of efficacy, so decreasing there is like increasing here.)"""
    window: Interval | None = None
    """Test only the failures at times [t1, t2], ends included."""
