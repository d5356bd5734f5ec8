"""What a caller may ask of a simulation study."""

import math
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from marksurv.analyses import NAMES
from marksurv.analyses.common.options import ONE_OR_MANY, Seeded
from marksurv.errors import InputError, listing, refusal
from marksurv.reports import numbers
from marksurv.simulation.model import Model
from marksurv.simulation.models import MODELS, AnyModel

if TYPE_CHECKING:
    AnalysisName = str
else:
    AnalysisName = Literal[NAMES]

MOST_SUBJECTS = 200_000
_MOST_SCENARIOS = 60
_FIXED = ("name", "pilot_marks")

Size = Annotated[int, Field(ge=2, le=MOST_SUBJECTS)]
Varied = dict[str, int | float | str | None]
"""One value of each parameter that is varied."""
Values = Annotated[list[int | float | str | None], Field(min_length=1, max_length=12), ONE_OR_MANY]


class StudyOptions(Seeded):
    model: AnyModel = Field(discriminator="name")
    """The data-generating model: its name, and any parameters."""
    target_power: Annotated[float, Field(gt=0, le=0.99)] | None = None
    """Find the number of subjects that gives this power, such as 0.8. Give this or sizes."""
    sizes: Annotated[list[Size], Field(min_length=1, max_length=20), ONE_OR_MANY] | None = None
    """The numbers of subjects, over all groups, at which to find the power."""
    analysis: AnalysisName | None = None
    """The analysis to run on each data set. By default, the one that the model was made for."""
    test: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The test whose power matters, by its name in the table of rejections. By default the first primary test; or
    efficacy_above_null, if `options` has `null_efficacy`."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """The significance level: a test rejects when its p-value is at most this."""
    vary: Annotated[dict[str, Values], Field(min_length=1, max_length=4)] | None = None
    """Repeat the study for every combination of these values of the model's parameters, as {parameter: [values]}."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The analysis's options, over those that the model sets. Here draws is 499 by default."""
    replicates: int = Field(default=1000, ge=1, le=10**6)
    """The data sets to simulate at each size. A search for target_power simulates three times as many in all."""
    max_subjects: Size | None = None
    """The largest size that a search may try. By default 200,000, or fewer if that could take over an hour."""

    @model_validator(mode="before")
    @classmethod
    def _completed_by_vary(cls, given: Any) -> Any:
        """A model may be valid only with a parameter that is varied, as efficacy_low is only with efficacy_high."""
        try:
            known = MODELS[given["model"]["name"]].model_fields.keys() - _FIXED
            firsts = {name: values[0] if isinstance(values, list) else values for name, values in given["vary"].items()}
        except (TypeError, LookupError, AttributeError):
            return given
        completed = {name: first for name, first in firsts.items() if name in known} | given["model"]
        try:
            MODELS[completed["name"]].model_validate(completed)
        except ValidationError:  # A fault in a varied value is reported later, as vary's.
            completed = completed if {"efficacy_low", "efficacy_high"} & firsts.keys() else given["model"]
        return given | {"model": completed}

    @model_validator(mode="after")
    def _asks_one_thing(self) -> Self:
        if (self.sizes is None) == (self.target_power is None):
            raise ValueError("give either target_power, to find a size, or sizes, to find the power at each")
        if self.target_power is None and self.max_subjects is not None:
            raise ValueError("max_subjects bounds a search for target_power, so leave it out with sizes")
        if self.target_power is not None and self.target_power <= self.level:
            raise ValueError("target_power must be above level, which any test has by chance alone")
        return self

    def models(self) -> Iterator[tuple[Varied, Model]]:
        """One for each combination in `vary`, in which the last parameter changes fastest."""
        grid, kind = {name: list(dict.fromkeys(values)) for name, values in (self.vary or {}).items()}, type(self.model)
        known = [name for name in kind.model_fields if name not in _FIXED]
        if unknown := [name for name in grid if name not in known]:
            message = f"vary: {listing(unknown)} cannot be varied. This model's parameters are {', '.join(known)}."
            raise refusal(message, field="vary")
        if (count := math.prod(map(len, grid.values()))) > _MOST_SCENARIOS:
            message = f"vary: there are {count:,} combinations, and {_MOST_SCENARIOS} is the most. Give fewer values."
            raise refusal(message, field="vary")
        for values in product(*grid.values()):
            varied = dict(zip(grid, values, strict=True))
            try:
                given = self.model.model_dump(exclude_unset=True) | varied
                yield varied, kind.parse(given, whole="") if varied else self.model
            except InputError as error:
                fault = error.errors[0].message
                raise refusal(f"vary: with {numbers.setting(varied)}, {fault}", field="vary") from None
