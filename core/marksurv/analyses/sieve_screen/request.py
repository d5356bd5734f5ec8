"""What a caller may ask of a screen."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from marksurv.analyses.common.options import ONE_OR_MANY
from marksurv.analyses.trials.request import CasesOnlyOptions

Patterns = Annotated[
    list[Annotated[str, Field(min_length=1, max_length=1000)]], Field(min_length=1, max_length=10_000), ONE_OR_MANY
]


class SieveScreenOptions(CasesOnlyOptions):
    mark: Patterns | None = None
    """The columns of marks, or patterns with * and ?, such as mismatch_*. Only failures need them, and any value may be
    missing."""
    families: (
        Annotated[dict[Annotated[str, Field(min_length=1, max_length=200)], Patterns], Field(max_length=100)] | None
    ) = None
    """Families of marks that are each adjusted for multiplicity on their own, as {name: patterns}. By default all marks
    are one family."""
    min_count: int = Field(default=4, ge=1, le=10**6)
    """A variant is tested only if at least this many failures have it, and as many lack it, in the two arms
    together."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not (self.mark or self.families):
            raise ValueError("give mark or families, with the columns to screen or patterns such as 'mismatch_*'")
        return self
