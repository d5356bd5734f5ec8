"""The request fields that analyses share, and how any request is parsed."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from marksurv.errors import InputError, Problem
from marksurv.samples.cells import Code
from marksurv.samples.follow_up import FollowUp, MissingMarks, read_follow_up
from marksurv.samples.selection import LARGEST_NUMBER, Selection

LARGEST_SEED = 2**53 - 1
"""The largest whole number that every JSON client keeps exactly."""


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _increasing(pair: list[float]) -> list[float]:
    if not pair[0] < pair[1]:
        raise ValueError("the first end must be less than the second")
    return pair


def _moderate(number: float) -> float:
    if abs(number) > LARGEST_NUMBER or 0 < abs(number) < 1 / LARGEST_NUMBER:
        raise ValueError("the number is too large or too small to compute with; change its units")
    return number


ONE_OR_MANY = BeforeValidator(_as_list)
"""Lets one value stand for a list of one, which is how R writes JSON."""

ColumnName = Annotated[str, Field(min_length=1, json_schema_extra={"format": "column"})]
Codes = Annotated[list[Code], Field(min_length=1, max_length=1000), ONE_OR_MANY]
Number = Annotated[float, AfterValidator(_moderate), WithJsonSchema({"type": "number"})]
Positive = Annotated[float, Field(gt=0), AfterValidator(_moderate)]
Numbers = Annotated[list[Number], Field(max_length=1000), ONE_OR_MANY]
Interval = Annotated[list[Number], Field(min_length=2, max_length=2), AfterValidator(_increasing)]


class Record(BaseModel):
    """A frozen model with no NaN, whose fields read as attributes or as keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    def __getitem__(self, name: str) -> Any:
        if name not in type(self).model_fields:
            raise KeyError(name)
        return getattr(self, name)

    @classmethod
    def parse(cls, fields: Mapping[str, Any], *, strict: bool = True) -> Self:
        """Validate what a caller sent. Only text from a command line is parsed with `strict` off."""
        try:
            return cls.model_validate(_plain(fields), strict=strict)
        except ValidationError as error:
            raise InputError(*_problems(error, list(cls.model_fields))) from None


class Options(Record):
    where: dict[str, Code | Annotated[list[Code], Field(min_length=1)]] | None = None
    """Keep only the rows with these values, as {column: value or [values]}. An empty text keeps blanks."""
    missing: Literal["refuse", "drop"] = "refuse"
    """What to do with a row that lacks a needed value. Dropped rows are counted in the result."""
    draws: int = Field(default=10_000, ge=0, le=10**8)
    """Monte Carlo draws. 0 gives estimates and closed-form tests only."""
    seed: int | None = Field(default=None, ge=0, le=LARGEST_SEED)
    """Fixes the draws. By default one is chosen, and echoed in the result's settings."""
    confidence: float = Field(default=0.95, ge=0.5, le=0.999999)
    """The level of limits and bands. Critical values are for one minus this."""
    max_points: int = Field(default=2000, ge=10, le=100_000)
    """The most rows that the result keeps of each curve. Statistics are computed before thinning."""


class TimeToEventOptions(Options):
    time: ColumnName | None = None
    """The column of follow-up times. By default `time`, or `AVAL` in an ADaM table."""
    event: ColumnName | None = None
    """The column that tells failure from censoring. By default `event`, or `CNSR` in an ADaM table."""
    events: Codes | None = None
    """The codes that mean failure. With `censored` too, every code must be in one of the lists."""
    censored: Codes | None = None
    """The codes that mean censored. By default 0, false and no; in a column named CNSR, all but 0."""

    def read_follow_up(self, selection: Selection) -> FollowUp:
        return read_follow_up(selection, time=self.time, event=self.event, events=self.events, censored=self.censored)

    @staticmethod
    def as_read(follow_up: FollowUp) -> dict[str, Any]:
        """These four fields as they were resolved, for a result's settings."""
        return {
            "time": follow_up.time_column.name,
            "event": follow_up.event_column.name,
            "events": follow_up.codes(failed=True) or None,
            "censored": follow_up.codes(failed=False) or None,
        }


class MissingMarkOptions(Options):
    missing_marks: MissingMarks | None = None
    """For a failure with no mark: refuse it, drop the row, or censor it. By default, as `missing`."""

    @property
    def missing_mark_rule(self) -> MissingMarks:
        return self.missing_marks or self.missing


def _plain(value: Any, depth: int = 0) -> Any:
    """As JSON would have it: no tuples or arrays, and 1e4 is a whole number."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping) and depth < 5:
        return {_plain(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range) and depth < 5:
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _problems(error: ValidationError, known: list[str]) -> list[Problem]:
    """One problem a field. Pydantic's own messages hold no input, so none is echoed."""
    faults: dict[str | None, dict[str, None]] = {}
    for fault in error.errors(include_input=False):
        field = str(fault["loc"][0]) if fault["loc"] else None
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1:
            near = difflib.get_close_matches(field or "", known, n=1)
            message = "there is no such field; " + (f"use {near[0]}" if near else f"use {', '.join(known)}")
        elif fault["type"] == "extra_forbidden":
            message = f"it has no field {fault['loc'][-1]!r}"
        faults.setdefault(field, {})[message[0].lower() + message[1:]] = None
    return [
        Problem(f"{field or 'The request is not valid'}: {', or '.join(list(messages)[:5])}.", field)
        for field, messages in faults.items()
    ]
