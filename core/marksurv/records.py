"""The base of every request and result model, and how a caller's mistakes in one are gathered."""

import difflib
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, ClassVar, Self

from pydantic import AliasChoices, BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from marksurv.advice import advice_for
from marksurv.errors import InputError, Problem


class Record(BaseModel):
    """A frozen model with no NaN, whose fields read as attributes or as keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    numeric_keys: ClassVar[tuple[str, ...]] = ()
    """For a table's row: the fields of numbers that say where it is, such as a time, and are no estimates."""

    def __getitem__(self, name: str) -> Any:
        if name not in type(self).model_fields:
            raise KeyError(name)
        return getattr(self, name)

    @classmethod
    def parse(
        cls, fields: Mapping[str, Any], *, strict: bool = True, whole: str = "The request is not valid: "
    ) -> Self:
        """Validate what a caller sent. Only text from a command line is parsed with `strict` off.

        `whole` begins the message of a fault that is no one field's.
        """
        given = plain(fields)
        try:
            return cls.model_validate(given, strict=strict)
        except ValidationError as error:
            raise InputError(*_problems(error, given, cls.advice_on, whole)) from None

    @classmethod
    def other_names(cls) -> dict[str, str]:
        """The field that each alias stands for. By these, one idea can be spelt one way in every analysis."""
        choices = {name: field.validation_alias for name, field in cls.model_fields.items()}
        return {str(given.choices[1]): name for name, given in choices.items() if isinstance(given, AliasChoices)}

    @classmethod
    def advice_on(cls, field: str) -> str:
        """What to tell a caller who gives a field that this model lacks."""
        near = difflib.get_close_matches(field, cls.model_fields, n=1)
        return f"there is no such field; use {', '.join(near or cls.model_fields)}"


def plain(value: Any, depth: int = 0) -> Any:
    """As JSON would have it: no tuples, arrays or dates, and 1e4 is a whole number."""
    if getattr(value, "dtype", None) == "float32":  # By its shortest decimals, as in the data.
        value = value.astype(str).astype(float)
    if getattr(getattr(value, "dtype", None), "kind", None) == "M":  # In nanoseconds, it would become a number.
        value = value.astype(str)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping) and depth < 6:
        return {plain(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range) and depth < 6:
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _inner_path(given: Any, location: tuple[int | str, ...]) -> str:
    """Where a fault lies within its field, as in "beta" or "item 2". Pydantic's path also names a union's members."""
    names = []
    for step in location:
        if isinstance(given, dict) and step in given:
            given = given[step]
            names.append(str(step)[:60])
        elif isinstance(given, list) and isinstance(step, int) and step < len(given):
            given = given[step]
            names.append(f"item {step + 1}")
    return ", ".join(names[1:])


def _problems(error: ValidationError, given: Any, advice_on: Callable[[str], str], whole: str) -> list[Problem]:
    """One problem a field. No value is echoed."""
    by_field: dict[str | None, list[ErrorDetails]] = {}
    for fault in error.errors():
        by_field.setdefault(str(fault["loc"][0]) if fault["loc"] else None, []).append(fault)
    problems = []
    for field, faults in by_field.items():
        if faults[0]["type"] == "extra_forbidden" and len(faults[0]["loc"]) == 1:
            message = advice_on(field or "")
        else:
            message = advice_for([(_inner_path(given, fault["loc"]), fault) for fault in faults])
        problems.append(Problem(f"{field}: {message}." if field else f"{whole}{message}.", field))
    return problems
