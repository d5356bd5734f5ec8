"""What a caller may ask of a simulation study."""

from typing import Annotated, Any

from pydantic import Field

from marksurv.analyses.common.options import ONE_OR_MANY, Seeded
from marksurv.simulation.models import AnyModel

Size = Annotated[int, Field(ge=2, le=200_000)]


class StudyOptions(Seeded):
    model: AnyModel = Field(discriminator="name")
    """The data-generating model: its name, and any parameters."""
    sizes: Annotated[list[Size], Field(min_length=1, max_length=20), ONE_OR_MANY]
    """The numbers of subjects to try, over all groups."""
    analysis: str | None = None
    """The analysis to run on each data set. By default, the one that the model was made for."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The analysis's options, over those that the model sets. Here draws is 499 by default."""
    replicates: int = Field(default=1000, ge=1, le=10**6)
    """The data sets to simulate at each size."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """A test rejects when its p-value is at most this."""
