"""What a caller may ask of a test of ordered incidence."""

from typing import Annotated

from pydantic import AliasChoices, Field

from marksurv.analyses.common.column_names import (
    LabelColumnName,
    NumberColumnName,
)
from marksurv.analyses.common.options import Breaks, Codes, MissingMarkOptions, TimeToEventOptions
from marksurv.stats.ordered_incidence.estimates import MOST_FAILURES

Count = Annotated[int, Field(ge=0, le=MOST_FAILURES)]
Counts = Annotated[
    list[Annotated[list[Count], Field(min_length=1, max_length=1000)]], Field(min_length=2, max_length=100)
]


class OrderedIncidenceOptions(MissingMarkOptions, TimeToEventOptions):
    order: Codes | None = Field(default=None, validation_alias=AliasChoices("order", "causes"))
    """The causes, least frequent first under the alternative. Marks and counts have "1", "2", ... by default."""
    time_breaks: Breaks | None = None
    """The times that end intervals, which are closed on the right. By default they are chosen from the data."""
    cause: LabelColumnName | None = None
    """The column that tells failures apart. By default the event codes do, unless marks are cut."""
    mark: NumberColumnName | None = None
    """In place of `cause`, a column of marks to cut at mark_breaks."""
    mark_breaks: Breaks | None = None
    """The inner cuts between classes of the mark, which are closed on the right and numbered from the lowest."""
    counts: Counts | None = None
    """In place of a table, the failures: a row for each cause in order, with an entry for each interval."""
