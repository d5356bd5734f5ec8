"""What a caller may ask of a test of ordered incidence."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import AliasChoices, Field

from marksurv.analyses.common.column_names import LabelColumnName, NumberColumnName
from marksurv.analyses.common.options import Breaks, Codes, MissingMarkOptions, TimeToEventOptions
from marksurv.stats.ordered_incidence.estimates import MOST_FAILURES

Count = Annotated[int, Field(ge=0, le=MOST_FAILURES)]
Counts = Annotated[
    list[Annotated[list[Count], Field(min_length=1, max_length=1000)]], Field(min_length=2, max_length=100)
]


class OrderedIncidenceOptions(MissingMarkOptions, TimeToEventOptions):
    order: Codes | None = Field(default=None, validation_alias=AliasChoices("order", "causes"))
    """The causes in their supposed order, least frequent first. Classes of a mark and rows of `counts` are named 1, 2
    and so on by default."""
    time_breaks: Breaks | None = None
    """The ends of the intervals of time, which are closed on the right. By default they are chosen from the data."""
    cause: LabelColumnName | None = None
    """The column of causes of failure. By default each event code is a cause, unless `mark` is given."""
    mark: NumberColumnName | None = None
    """In place of `cause`: a column of marks, to be cut into classes at `mark_breaks`."""
    mark_breaks: Breaks | None = None
    """The cut points between classes of the mark. Classes are closed on the right, and numbered from the lowest."""
    counts: Counts | None = None
    """In place of data on subjects: the numbers of failures, with a row for each cause in order and an entry for each
    interval."""

    @classmethod
    def has_no_use_for(cls, options: Mapping[str, Any], stated: Collection[str]) -> set[str]:
        unused = super().has_no_use_for(options, stated)
        if "counts" in options:
            return {*cls.model_fields} - {"seed", "draws", "confidence", "max_points", "order", "time_breaks"}
        if "mark_breaks" in options and "cause" not in stated:
            return unused | {"cause", "order"} if "mark" in options else unused | {"mark_breaks"}
        return unused | {"mark", "mark_breaks", "missing_marks"}
