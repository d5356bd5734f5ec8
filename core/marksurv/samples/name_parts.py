"""How the name of a model's term is made of its columns and levels, and how a request writes a function."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_CALL = re.compile(r"(log|log2|log10|sqrt|spline) ?\((.*)\)", re.DOTALL)
_WITH_DEGREES = re.compile(r"(.*),\s*(?:df ?= ?)?([0-9]{1,2})", re.DOTALL)


@dataclass(frozen=True)
class NamePart:
    """One of the columns in a name such as sex=m:age."""

    column: str
    """Or a function of one, such as log(age)."""
    level: str | None = None
    """Its level, if it has one. In a `given`, it is the value that the column is held at, or null for its median."""


def term_name(parts: Iterable[NamePart]) -> str:
    return ":".join(part.column if part.level is None else f"{part.column}={part.level}" for part in parts)


def effect_name(parts: Iterable[NamePart]) -> str:
    """Without the levels, such as sex:age."""
    return ":".join(part.column for part in parts)


def held_at(parts: Iterable[NamePart]) -> str | None:
    """For the field `given`."""
    held = (f"{part.column} {'at its median' if part.level is None else f'= {part.level}'}" for part in parts)
    return ", ".join(held) or None


def function_in(text: str, *, may_have_degrees: bool = True) -> tuple[str, str, int | None] | None:
    """For text such as log(x) or spline(x, 4): the function, the column as it was typed, and any degrees of freedom."""
    if not (call := _CALL.fullmatch(text)):
        return None
    function, inside = call[1], call[2].strip()
    if may_have_degrees and function == "spline" and (found := _WITH_DEGREES.fullmatch(inside)):
        return function, found[1].strip(), int(found[2])
    return function, inside, None
