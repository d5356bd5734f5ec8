"""What a caller may ask of an analysis of areas under the curve."""

from typing import Annotated

from pydantic import AliasChoices, Field

from marksurv.analyses.common.column_names import (
    GroupColumnName,
    NumberColumnName,
    SubjectColumnName,
    ValueColumnName,
    VisitColumnName,
)
from marksurv.analyses.common.options import Interval, Levels, Numbers, Options
from marksurv.samples.cells import Code
from marksurv.samples.repeated_measures import MOST_GROUPS
from marksurv.stats.longitudinal_auc.means import Calibration
from marksurv.stats.longitudinal_auc.visits import StartValue, Weight


class LongitudinalAucOptions(Options):
    subject: SubjectColumnName = "subject"
    """The column that says whose measurement each row is."""
    time: VisitColumnName = "time"
    """The column of visit times."""
    value: ValueColumnName = "value"
    """The column of measurements."""
    group: GroupColumnName | None = Field(default=None, validation_alias=AliasChoices("group", "treatment"))
    """The column of the groups, of which there may be 8. Without it there is one sample."""
    groups: Annotated[list[Code], Field(min_length=2, max_length=MOST_GROUPS)] | None = None
    """The levels to compare, in order: each difference is the earlier less the later. By default all."""
    follow_up: NumberColumnName | None = None
    """The column of each subject's end of follow-up. By default, the subject's last visit."""
    interval: Interval | None = Field(default=None, validation_alias=AliasChoices("interval", "window"))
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
    treated: Levels | None = None
    """In place of `groups`: the treated level, or several to pool. The difference is that less the control."""
    control: Levels | None = None
    """The level or levels that it is compared with. By default the one that is left."""
