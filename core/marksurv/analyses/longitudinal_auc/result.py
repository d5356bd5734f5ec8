"""What an analysis of areas under the curve returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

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
    groups: list[str] | None = None
    """The pair that is compared. Null for the paper's tests if there are only two groups."""
    p_holm: float | None = None
    """With more than two groups, the p-value adjusted for the pairs of this test."""


class AreaRow(Record):
    time: float
    estimate: float | None
    """The mean area from the interval's start to this time, in units of value times time."""
    se: float | None
    lower: float | None
    upper: float | None


class BandedAreaRow(AreaRow):
    band_lower: float | None
    """A band that is simultaneous over the interval. Null at times with no variance, or next to none."""
    band_upper: float | None


class AreaDifferenceRow(BandedAreaRow):
    group: str | None = None
    versus: str | None = None
    """The group whose area is taken from that of `group`. Both are null in results of earlier releases."""


class AverageRow(Record):
    method: Literal["followed_to_end", "per_subject"]
    """The mean area at the interval's end over its length; or the mean of the subjects' own averages."""
    group: str
    versus: str | None
    """For a difference: the group whose average is taken from that of `group`."""
    subjects: int
    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None


class SubjectRow(Record):
    group: str
    subject: str
    visits: int
    """Within the interval."""
    followed: float
    """For how long, within the interval."""
    area: float
    average: float | None
    """The area over that time. Null for a subject who is not followed past the interval's start."""


class AreaAtTimeRow(AreaRow):
    group: str
    followed: int | None


class AreaCurveRow(BandedAreaRow):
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
    """For each pair of groups, the earlier less the later."""
    at_times: list[AreaAtTimeRow]
    trajectories: list[TrajectoryRow]
    """The values within the interval, less any baseline, of as many subjects as `max_points` allows each group."""
    means: list[MeanRow]
    """The mean of all such values at each visit time; or, if there are over 50 times, in each of 20 equal periods."""
    averages: list[AverageRow] = Field(default_factory=list)
    """Over the whole interval, for each group and each pair."""
    subjects: list[SubjectRow] = Field(default_factory=list)


class LongitudinalAucResult(Result):
    analysis: Literal["longitudinal-auc"]
    summary: LongitudinalAucSummary
    tests: list[AucTest]
    tables: LongitudinalAucTables
    settings: LongitudinalAucSettings
