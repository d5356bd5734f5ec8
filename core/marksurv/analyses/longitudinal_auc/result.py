"""What an analysis of areas under the curve returns: its summary, tests, tables and settings."""

from typing import Literal

from pydantic import Field

from marksurv.analyses.common import fields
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
    """The number of distinct measurements, within the interval or not."""


class AucTest(HypothesisTest):
    group: str | None = None
    """The group of a `one_sample` test."""
    groups: list[str] | None = None
    """The pair that is compared. With only two groups, it is null for all but `subject_average`."""
    p_holm: float | None = None
    """With more than two groups: the p-value adjusted by Holm's method for the pairs of this test."""


class AreaRow(Record):
    numeric_keys = ("time",)

    time: fields.Time
    estimate: float | None
    """The mean area from the interval's start to this time, or the difference of two, in units of value times time."""
    se: fields.StandardError
    lower: fields.PointwiseLower
    upper: fields.PointwiseUpper


class BandedAreaRow(AreaRow):
    band_lower: float | None
    """The lower edge of the simultaneous confidence band. Null at times with no variance, or next to none."""
    band_upper: fields.BandUpper


class AreaDifferenceRow(BandedAreaRow):
    group: str | None = None
    """The first group."""
    versus: str | None = None
    """The group whose area is subtracted from that of `group`. A stored result may have null for both."""


class AverageRow(Record):
    method: Literal["followed_to_end", "per_subject"]
    """followed_to_end is the mean area at the interval's end, over the interval's length. per_subject is the mean of
    the subjects' own time-averaged values."""
    group: fields.Group
    versus: str | None
    """For a difference: the group whose average is subtracted from that of `group`."""
    subjects: int
    """The number of subjects on whom it rests."""
    estimate: float | None
    """The time-averaged value, or the difference of two."""
    se: fields.StandardError
    lower: fields.Lower
    upper: fields.Upper


class SubjectRow(Record):
    group: fields.Group
    subject: str
    """The subject's id."""
    visits: int
    """The number of visits within the interval."""
    followed: float
    """The length of follow-up within the interval."""
    area: float
    """The area under the subject's curve over that time."""
    average: float | None
    """The area divided by that time. Null for a subject who is not followed past the interval's start."""


class AreaAtTimeRow(AreaRow):
    group: fields.Group
    followed: int | None
    """The number of subjects still followed."""


class AreaCurveRow(BandedAreaRow):
    group: fields.Group
    followed: int
    """The number of subjects still followed."""


class TrajectoryRow(Record):
    numeric_keys = ("time",)

    group: fields.Group
    subject: str
    """The subject's id."""
    time: float
    """The time of the visit."""
    value: float
    """The measurement, or its change from baseline."""


class MeanRow(Record):
    numeric_keys = ("time",)

    group: fields.Group
    time: fields.Time
    mean: float
    """The mean of the measurements, or of their changes from baseline."""
    visits: int
    """The number of measurements."""


class LongitudinalAucTables(Record):
    curves: list[AreaCurveRow]
    """Each group's mean area under the curve, at visits, ends of follow-up and `times`."""
    difference: list[AreaDifferenceRow]
    """The difference in mean area for each pair of groups, the earlier minus the later."""
    at_times: list[AreaAtTimeRow]
    """Each group's mean area at `times`."""
    trajectories: list[TrajectoryRow]
    """The measurements within the interval, for as many subjects as `max_points` allows each group."""
    means: list[MeanRow]
    """The cross-sectional mean at each visit time; or, if there are over 50 times, in each of 20 equal periods."""
    averages: list[AverageRow] = Field(default_factory=list)
    """The two kinds of time-averaged value over the whole interval, for each group and each pair."""
    subjects: list[SubjectRow] = Field(default_factory=list)
    """Each subject's own area and time-averaged value."""
    flow: fields.Flow


class LongitudinalAucResult(Result):
    """What `longitudinal_auc` returns: each group's mean area under the curve, and their differences."""

    analysis: Literal["longitudinal-auc"]
    summary: LongitudinalAucSummary
    tests: list[AucTest]
    tables: LongitudinalAucTables
    settings: LongitudinalAucSettings
