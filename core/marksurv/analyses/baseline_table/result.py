"""What a table of baseline characteristics returns: its summary, tables and settings. It has no tests."""

from typing import Literal

from marksurv.analyses.baseline_table.request import BaselineTableOptions
from marksurv.analyses.common.contents import HypothesisTest, Summary
from marksurv.analyses.common.results import Result
from marksurv.records import Record


class BaselineTableSettings(BaselineTableOptions): ...


class GroupSizeRow(Record):
    group: str
    subjects: int


class _Described(Record):
    column: str
    group: str | None
    """Null for all the groups together."""
    known: int
    """The subjects who have a value."""
    missing: int


class NumberRow(_Described):
    median: float | None
    lower_quartile: float | None
    """As by R's default, which interpolates between the nearest two values."""
    upper_quartile: float | None
    mean: float | None
    sd: float | None
    """With n − 1 as the divisor."""
    lowest: float | None
    highest: float | None
    is_date: bool
    """If so, the numbers are days since 1970."""


class LevelRow(_Described):
    level: str
    count: int
    percent: float | None
    """Of those who have a value."""


class StandardisedDifferenceRow(Record):
    column: str
    level: str | None
    """Null for a number, and for all of a categorical column's levels together."""
    group: str
    versus: str
    value: float | None
    """`group` less `versus`, in standard deviations. For all the levels together it has no sign."""


class BaselineTableTables(Record):
    groups: list[GroupSizeRow]
    numbers: list[NumberRow]
    levels: list[LevelRow]
    differences: list[StandardisedDifferenceRow]
    """For each pair of groups."""


class BaselineTableResult(Result):
    analysis: Literal["baseline-table"]
    summary: Summary
    tests: list[HypothesisTest]
    tables: BaselineTableTables
    settings: BaselineTableSettings
