"""What marksurv says when input is wrong (an error) or doubtful (a notice)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import islice
from typing import Any, cast

from marksurv.warning_codes import WARNINGS, Severity

MOST_LISTED = 20
LONGEST_LABEL = 100
REHEARSAL = "rehearsal"
"""The code of the notice that marks a table as shuffled, and then every result that comes of it."""


class MarksurvError(Exception):
    """The root of every exception that marksurv raises on purpose."""


@dataclass(frozen=True)
class Remedy:
    """A change to the request that a message advises, for a program to offer."""

    option: str
    value: str | int | float | tuple[str | int | float, ...]


Remedies = tuple[Remedy, ...]


def set_to(option: str, *choices: Any) -> Remedies:
    return tuple(Remedy(option, value) for value in choices)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with a request. `rows` counts data rows from 1, and holds the first 20 at most."""

    message: str
    field: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()
    remedies: Remedies = ()


class InputError(MarksurvError, ValueError):
    """The data or the options cannot be analysed. `errors` says what was found and what to do."""

    def __init__(self, *errors: Problem) -> None:
        super().__init__(*errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(problem.message for problem in self.errors)


class NoSuchPartError(MarksurvError, LookupError):
    """The result has no table or plot of that name."""


def refusal(
    message: str, *, field: str | None = None, column: str | None = None, remedies: Remedies = ()
) -> InputError:
    """An error with a single problem."""
    return InputError(Problem(message, field, column, (), remedies))


@dataclass(frozen=True)
class Notice:
    """Something to know before relying on a result. Programs may depend on `code`, not on `message`."""

    code: str
    message: str
    severity: Severity = field(default_factory=lambda: cast(Severity, None))
    """A caution may change a conclusion. A note only says what was done."""
    remedies: Remedies = ()

    def __post_init__(self) -> None:
        """Unless it is given, the severity is the declared one. So warnings that were stored without one get it."""
        if not self.severity:
            object.__setattr__(self, "severity", WARNINGS[self.code].severity if self.code in WARNINGS else "caution")


def cautions_in(notices: Iterable[Notice]) -> list[Notice]:
    """But for a rehearsal's, which is on every page already."""
    return [each for each in notices if each.severity == "caution" and each.code != REHEARSAL]


def shortened(label: str, most: int = LONGEST_LABEL) -> str:
    """A label that is too long loses its middle. A digest takes its place, so that two labels never become one."""
    if len(label) <= most:
        return label
    digest, half = sha256(label.encode(errors="replace")).hexdigest()[:6], (most - 10) // 2
    return f"{label[:half]}…[{digest}]…{label[-half:]}"


def listing(items: Iterable[object], total: int | None = None, quote: Callable[[str], str] | None = None) -> str:
    """The first few items for a message, text in quotes: "'a', 'b' and 3 more"."""
    if total is None:
        items = list(items)
        total = len(items)
    quote = quote or (lambda text: repr(shortened(text)))
    shown = [quote(item) if isinstance(item, str) else str(item) for item in islice(items, MOST_LISTED)]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def first_cell(row: int | None, cell: object) -> str:
    """A sentence that shows the caller an offending cell. Such text is for refusals, and must never be logged."""
    text = str(cell).strip()
    shown = text if len(text) <= 60 else f"{text[:60]}…"
    return f"{f'Row {row}' if row else 'One'} holds {shown!r}."


def counted(number: int, noun: str) -> str:
    """A count with its noun: "1 row", "2 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def require_hooks(base: type, *names: str) -> None:
    """Call this on a library's class before overriding parts of it that are not public, and so may have gone."""
    if gone := [name for name in names if not hasattr(base, name)]:
        raise MarksurvError(
            f"marksurv cannot work with this version of {base.__module__.partition('.')[0]}, whose {base.__name__} "
            f"has no {', '.join(gone)}. Install the version in marksurv's constraints.txt."
        )


def reason_for(error: Exception) -> tuple[str, str]:
    """The code and the message of a job, or of a part of a plan, that this stopped."""
    if isinstance(error, InputError):
        return "invalid_input", str(error)
    if isinstance(error, MemoryError):
        return "out_of_memory", "It ran out of memory. Reduce the data, or give the workers more."
    return "internal_error", f"marksurv failed with {type(error).__name__}. The fault is ours, not the request's."
