"""What a table of baseline characteristics returns: its summary, tables and settings. It has no tests."""

from typing import Literal

from marksurv.analyses.baseline_table.request import BaselineTableOptions
from marksurv.analyses.common import fields
from marksurv.analyses.common.contents import HypothesisTest, Summary
from marksurv.analyses.common.results import Result
from marksurv.records import Record


class BaselineTableSettings(BaselineTableOptions): ...


class GroupSizeRow(Record):
    group: fields.Group
    subjects: fields.Subjects


class _Described(Record):
    column: str
    """The column that is described."""
    group: str | None
    """The group. Null for all the groups together."""
    known: int
    """The number of subjects who have a value."""
    missing: int
    """The number who have none."""


class NumberRow(_Described):
    median: float | None
    """The median."""
    lower_quartile: float | None
    """The lower quartile, by the default rule of R's quantile."""
    upper_quartile: float | None
    """The upper quartile."""
    mean: float | None
    """The mean."""
    sd: float | None
    """The standard deviation, with n − 1 as the divisor."""
    lowest: float | None
    """The minimum."""
    highest: float | None
    """The maximum."""
    is_date: bool
    """Whether the column holds dates. If so, the numbers are days since 1970."""


class LevelRow(_Described):
    level: str
    """The level."""
    count: int
    """The number of subjects with that level."""
    percent: float | None
    """Their percentage of those who have a value."""


class StandardisedDifferenceRow(Record):
    column: str
    """The column that is compared."""
    level: str | None
    """The level. Null for a numeric column, and for all of a categorical column's levels together."""
    group: str
    """The first group."""
    versus: str
    """The second group."""
    value: float | None
    """The standardised difference, `group` minus `versus`. For all the levels together it has no sign."""
    separates: bool = False
    """Whether it is infinite, and so null, because the two groups share no value."""


class BaselineTableTables(Record):
    groups: list[GroupSizeRow]
    """The size of each group."""
    numbers: list[NumberRow]
    """Each numeric column, in each group and overall."""
    levels: list[LevelRow]
    """Each level of each categorical column, in each group and overall."""
    differences: list[StandardisedDifferenceRow]
    """The standardised differences between each pair of groups."""
    flow: fields.Flow


class BaselineTableResult(Result):
    """What `baseline_table` returns: each column summarised, by group and overall, with standardised differences."""

    analysis: Literal["baseline-table"]
    summary: Summary
    tests: list[HypothesisTest]
    tables: BaselineTableTables
    settings: BaselineTableSettings
