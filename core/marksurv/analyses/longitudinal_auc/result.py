"""What an analysis of areas under the curve returns: its summary, tests, tables and settings."""

from typing import Literal

from marksurv.analyses.common.contents import HypothesisTest, Summary
from marksurv.analyses.common.results import Result
from marksurv.analyses.longitudinal_auc.request import LongitudinalAucOptions
from marksurv.records import Record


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


class AreaDifferenceRow(AreaRow):
    band_lower: float | None
    """A band that is simultaneous over the interval. Null at times with no variance, or next to none."""
    band_upper: float | None


class AreaAtTimeRow(AreaRow):
    group: str
    followed: int | None


class AreaCurveRow(AreaDifferenceRow):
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
    curves: list[AreaCurveRow]
    difference: list[AreaDifferenceRow]
    """The first group less the second."""
    at_times: list[AreaAtTimeRow]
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
