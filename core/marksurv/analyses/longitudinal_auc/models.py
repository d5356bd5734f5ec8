"""The request and the result."""

from typing import Annotated, Literal

from pydantic import Field

from marksurv.analyses.options import ColumnName, Interval, Numbers, Options
from marksurv.analyses.results import HypothesisTest, Result, Summary
from marksurv.records import Record
from marksurv.samples.cells import Code
from marksurv.stats.longitudinal_auc.means import Calibration
from marksurv.stats.longitudinal_auc.visits import StartValue, Weight


class LongitudinalAucOptions(Options):
    subject: ColumnName = "subject"
    """The column that says whose measurement each row is."""
    time: ColumnName = "time"
    """The column of visit times."""
    value: ColumnName = "value"
    """The column of measurements."""
    group: ColumnName | None = None
    """The column of the two groups. Without it there is one sample."""
    groups: Annotated[list[Code], Field(min_length=2, max_length=2)] | None = None
    """The two levels to compare, in order: the difference is the first less the second."""
    follow_up: ColumnName | None = None
    """The column of each subject's end of follow-up. By default, the subject's last visit."""
    interval: Interval | None = None
    """The times [a, b] over which areas are taken. By default it ends while enough of each group are followed."""
    change_from_baseline: bool = False
    """Subtract each subject's last value at or before the interval's start, or else the first after it."""
    start_value: StartValue = "first"
    """With no visit at the interval's start: first takes the last value before it, or else the next; zero takes 0."""
    weight: Weight = "equal"
    """Weigh the subjects still followed alike, or by their number of visits so far in the interval."""
    times: Numbers | None = None
    """Times at which to report the areas."""
    calibration: Calibration = "small_sample"
    """small_sample allows for the error in variances, as Student's t does. normal is the paper's limit."""


class LongitudinalAucSettings(LongitudinalAucOptions):
    interval: list[float]
    """[a, b]."""
    interval_from_data: bool
    """Whether `interval` is the default."""


class LongitudinalAucSummary(Summary):
    visits: int
    """All distinct measurements, within the interval or not."""


class AucTest(HypothesisTest):
    group: str | None = None
    """The group of a `one_sample` test."""


class AreaRow(Record):
    time: float
    estimate: float | None
    """The mean area from the interval's start to this time, in units of value times time."""
    se: float | None
    lower: float | None
    upper: float | None


class DifferenceRow(AreaRow):
    band_lower: float | None
    """A band that is simultaneous over the interval. Null at times with no variance, or next to none."""
    band_upper: float | None


class AtTimeRow(AreaRow):
    group: str
    followed: int | None


class CurveRow(DifferenceRow):
    group: str
    followed: int


class TrajectoryRow(Record):
    group: str
    subject: str
    time: float
    value: float


class MeanRow(Record):
    group: str
    time: float
    mean: float
    visits: int


class LongitudinalAucTables(Record):
    curves: list[CurveRow]
    difference: list[DifferenceRow]
    """The first group less the second."""
    at_times: list[AtTimeRow]
    trajectories: list[TrajectoryRow]
    """The values within the interval, less any baseline, of as many subjects as `max_points` allows each group."""
    means: list[MeanRow]
    """The mean of all such values at each visit time; or, if there are over 50 times, in each of 20 equal periods."""


class LongitudinalAucResult(Result):
    analysis: Literal["longitudinal-auc"]
    summary: LongitudinalAucSummary
    tests: list[AucTest]
    tables: LongitudinalAucTables
    settings: LongitudinalAucSettings
