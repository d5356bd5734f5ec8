"""What marksurv says when input is wrong (an error) or doubtful (a notice)."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MOST_LISTED = 20


class MarksurvError(Exception):
    """The root of every exception that marksurv raises on purpose."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with a request. `rows` counts data rows from 1, and holds the first 20 at most."""

    message: str
    field: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()


class InputError(MarksurvError, ValueError):
    """The data or the options cannot be analysed. `errors` says what was found and what to do."""

    def __init__(self, *errors: Problem) -> None:
        super().__init__(*errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(problem.message for problem in self.errors)


class NoSuchPartError(MarksurvError, LookupError):
    """The result has no table or plot of that name."""


def refusal(message: str, *, field: str | None = None, column: str | None = None) -> InputError:
    """An error with a single problem."""
    return InputError(Problem(message, field, column))


@dataclass(frozen=True)
class Notice:
    """Something to know before relying on a result. Programs may depend on `code`, not on `message`."""

    code: str
    message: str


def listing(items: Iterable[object], total: int | None = None) -> str:
    """The first few items for a message, text in quotes: "'a', 'b' and 3 more"."""
    if total is None:
        items = list(items)
        total = len(items)
    shown = [repr(item[:60]) if isinstance(item, str) else str(item) for item in islice(items, MOST_LISTED)]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def first_cell(row: int, cell: object) -> str:
    """A sentence that shows the caller an offending cell. Such text is for refusals, and must never be logged."""
    text = str(cell).strip()
    return f"Row {row} holds {text[:60] + '…' * (len(text) > 60)!r}."


def counted(number: int, noun: str) -> str:
    """A count with its noun: "1 row", "2 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
