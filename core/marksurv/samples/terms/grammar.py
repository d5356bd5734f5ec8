"""The forms that an entry of `covariates` may take. An entry is only ever matched against them, and never evaluated."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from marksurv.errors import refusal
from marksurv.samples.name_parts import NamePart, function_in
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats
from marksurv.tables.columns.cells import folded

FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {"log": np.log, "log2": np.log2, "log10": np.log10, "sqrt": np.sqrt}
USUAL_DEGREES, MOST_DEGREES = 3, 10
_LONGEST_ENTRY, _MOST_STARS = 500, 5
_FORMS = (
    "a column's name; log(x), log2(x), log10(x) or sqrt(x); spline(x), or spline(x, 4) with 2 to "
    f"{MOST_DEGREES} degrees of freedom; or a product of two of those, such as arm*sex, which includes both"
)


@dataclass(frozen=True)
class Factor:
    """A column, or a function of one."""

    column: str
    """As the table spells it."""
    function: str | None = None
    degrees: int = 1
    """Of freedom, for a spline."""
    written: str = field(default="", compare=False)

    @property
    def name(self) -> str:
        return self.written or (f"{self.function}({self.column})" if self.function else self.column)


Entry = tuple[Factor, ...]
"""One factor, or the two of a product."""


def parse_factor(text: str, find: Callable[[str], str | None]) -> Factor | None:
    """`find` gives the table's spelling of a column, if there is one of that name."""
    if column := find(text) or find(text := text.strip()):
        return Factor(column)
    for may_have_degrees in (False, True) if len(text) <= _LONGEST_ENTRY else ():  # A name may end in ", 4".
        if (call := function_in(text, may_have_degrees=may_have_degrees)) and (column := find(call[1])):
            function, degrees = call[0], USUAL_DEGREES if call[2] is None else call[2]
            if function != "spline":
                return Factor(column, function)
            return Factor(column, function, degrees, text) if 2 <= degrees <= MOST_DEGREES else None
    return None


def _sides(text: str) -> list[tuple[str, str]]:
    """Each way in which it could be a product. A column's name may hold a star."""
    stars = [at for at, letter in enumerate(text[:_LONGEST_ENTRY]) if letter == "*"]
    return [(text[:at], text[at + 1 :]) for at in stars[:_MOST_STARS]]


def written(entry: Entry) -> str:
    """With its columns as the table spells them."""
    return "*".join(factor.name for factor in entry)


def factors_in(text: str, find: Callable[[str], str | None]) -> Entry | None:
    if factor := parse_factor(text, find):
        return (factor,)
    for sides in _sides(text):
        first, second = (parse_factor(side, find) for side in sides)
        if first and second and first.column != second.column:
            return first, second
    return None


def parse_entry(selection: Selection, text: str) -> Entry:
    if entry := factors_in(text, selection.find):
        if len(entry) == 2:
            selection.names.glossary[written(entry)] = [NamePart(factor.name) for factor in entry]
        return entry
    if re.search(r"spline ?\([^()]+$|^[^()]*[0-9]\)$", text[:_LONGEST_ENTRY]):
        message = f"covariates: {text[:60]!r} has an unmatched bracket. In a YAML list, a comma ends an entry"
        raise refusal(f"{message}, so put a term that has one in quotes: ['spline(age, 2)'].", field="covariates")
    # An entry of a known form has a misspelt column, for which the nearest names are the best help.
    sides = [side.strip() for side in text.split("*", 1)]
    for name in (call[1].partition(",")[0].strip() if (call := function_in(side)) else side for side in sides):
        if name and not re.search(r"[*():+^~|]", name):
            selection.series("covariates", name)
    raise refusal(f"covariates: {text[:60]!r} is no column, and of no known form. Write {_FORMS}.", field="covariates")


def typed_alike(name: str) -> str:
    """The same for names that differ only in case or spaces."""
    return folded(name).replace(" ", "")


def terms_written(text: str) -> set[str]:
    """Without a table to say which is meant: all that an entry, or either side of a product, may be."""
    return set(map(typed_alike, [text, *(side for sides in _sides(text) for side in sides)]))


def columns_written(text: str) -> set[str]:
    """Likewise, with the columns inside any functions."""
    terms = terms_written(text)
    calls = (function_in(term, may_have_degrees=each) for term in terms for each in (False, True))
    return terms | {call[1] for call in calls if call}
