"""A plan's style: the journal whose rules numbers are written by, and the paper and font. It changes no number."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from marksurv.records import Record


class Digits(Record):
    """The decimals to show, in place of the journal's."""

    percent: int | None = Field(default=None, ge=0, le=4)
    """Of percentages, which include efficacies."""
    ratio: int | None = Field(default=None, ge=1, le=6)
    """Of hazard ratios and other ratios."""
    p: int | None = Field(default=None, ge=2, le=6)
    """Of p-values."""


class Style(Record):
    """How a plan's manuscript and reports look."""

    journal: Literal["plain", "nejm", "jama", "lancet"] = "plain"
    """The journal whose rules are followed for p-values, intervals and decimals."""
    paper: Literal["a4", "letter"] = "a4"
    """The size of the page in Word."""
    font: str = Field(default="Arial", pattern=r"^\w[\w .+-]{0,30}$")
    """The font of Word's files; and of the manuscript's figures, if it is installed."""
    digits: Digits = Field(default_factory=Digits)
    """The decimals of percentages, ratios and p-values."""


@dataclass(frozen=True)
class Rules:
    """One journal's."""

    p_letter: str = "p"
    p_name: str = "p-value"
    q_name: str = "q-value"
    around_signs: str = " "
    """What stands on each side of the = in "p = 0.02"."""
    p_has_leading_zero: bool = True
    p_has_two_figures: bool = False
    """Whether it has two significant figures, and not two or three decimals."""
    p_has_three_decimals_below: float = 0.1
    after_ci: str = " "
    """What follows "95% CI" in a sentence."""
    repeats_ci: bool = False
    """Whether each interval of a sentence says "95% CI", and not only the first."""
    between_limits: str = " to "
    """Where neither limit is negative. Otherwise it is always "to"."""
    limits_have_percent_signs: bool = False
    fewest_percent_decimals: int = 0
    decimal_point: str = "."
    between_thousands: str = ","
    grouped_from: int = 1000
    """The least number whose thousands are set apart."""


_NARROW_SPACE = "\u202f"
_RULES = {
    "plain": Rules(),
    "nejm": Rules(
        p_letter="P",
        p_name="P value",
        q_name="q value",
        around_signs="",
        p_has_three_decimals_below=0.01,
        after_ci=", ",
        repeats_ci=True,
        fewest_percent_decimals=1,
        grouped_from=10_000,
    ),
    "jama": Rules(
        p_letter="P",
        p_name="P value",
        q_name="q value",
        p_has_leading_zero=False,
        p_has_three_decimals_below=0.01,
        after_ci=", ",
        repeats_ci=True,
        between_limits="-",
        limits_have_percent_signs=True,
        fewest_percent_decimals=1,
        between_thousands=_NARROW_SPACE,
        grouped_from=10_000,
    ),
    "lancet": Rules(
        p_name="p value",
        q_name="q value",
        around_signs="",
        p_has_two_figures=True,
        between_limits="–",
        fewest_percent_decimals=1,
        decimal_point="·",
        between_thousands=_NARROW_SPACE,
        grouped_from=10_000,
    ),
}
PLAIN = Style()
_IN_FORCE: ContextVar[Style] = ContextVar("style", default=PLAIN)


@contextmanager
def styled(style: Style) -> Iterator[None]:
    """Within it, every function of `numbers` writes in this style."""
    token = _IN_FORCE.set(style)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def rules() -> Rules:
    return _RULES[_IN_FORCE.get().journal]


def digits() -> Digits:
    return _IN_FORCE.get().digits
