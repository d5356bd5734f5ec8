"""The columns behind a model's terms, and the points in them at which a request asks for an estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from marksurv.errors import listing, refusal
from marksurv.samples.cells import Code, Labels, matches, read_numbers
from marksurv.samples.date_cells import date_text, day_of
from marksurv.samples.selection import LARGEST_NUMBER
from marksurv.stats.arrays import Bools, Floats
from marksurv.tables import as_table


@dataclass(frozen=True)
class Variable:
    """Numbers or labels, with a value for each row in use."""

    name: str
    numbers: Floats | None = None
    labels: Labels | None = None
    is_date: bool = False
    """If so, the numbers are days since 1970."""

    @property
    def term_names(self) -> list[str]:
        return [self.name] if self.labels is None else [f"{self.name}={level}" for level in self.labels.levels[1:]]

    def terms(self, values: Floats) -> Floats:
        """For numbers, or for the positions of levels: a column for each term."""
        column = values[:, np.newaxis]
        return column if self.labels is None else 1.0 * (column == np.arange(1, len(self.labels.levels)))

    @property
    def values(self) -> Floats:
        return self.numbers if self.labels is None else 1.0 * self.labels.codes  # type: ignore[return-value]

    def typical(self, rows: Bools | slice) -> float:
        """The median, or the commonest level."""
        values = self.values[rows]
        return float(np.median(values) if self.labels is None else np.bincount(values.astype(np.int64)).argmax())

    def shown(self, value: float) -> Code:
        if self.is_date:
            return date_text(value)
        return value if self.labels is None else self.labels.levels[int(value)]

    def value_of(self, code: Code, field: str) -> float:
        """From what a request gives in `field`."""
        if self.labels is not None:
            if len(found := matches(self.labels.named(code), self.labels.levels)) == 1:
                return found[0]
            fault = f"is not a level of {self.name!r} in the model. Use one of {listing(self.labels.levels)}"
        elif self.is_date:
            if np.isfinite(day := day_of(str(code))):
                return day
            fault = f"is not a date such as 2024-03-31, as {self.name!r} needs"
        elif abs(number := read_numbers(as_table({field: [code]}).frame[field])[0].item()) <= LARGEST_NUMBER:
            return float(number)
        else:
            fault = f"is not a number, as {self.name!r} needs"
        raise refusal(f"{field}: {str(code)[:60]!r} {fault}.", field=field)


def read_point(
    given: Mapping[str, Code], variables: Sequence[Variable], typical: Sequence[float], field: str
) -> list[float]:
    """A value for each variable. Those that are not given are typical."""
    point, names = list(typical), [variable.name for variable in variables]
    for name, code in given.items():
        if len(found := matches(name, names)) != 1:
            raise refusal(f"{field}: {name[:60]!r} is not in the model. Use {listing(names)}.", field=field)
        point[found[0]] = variables[found[0]].value_of(code, field)
    return point


def shown_point(point: Sequence[float], variables: Sequence[Variable]) -> dict[str, Code]:
    return {variable.name: variable.shown(value) for variable, value in zip(variables, point, strict=True)}
