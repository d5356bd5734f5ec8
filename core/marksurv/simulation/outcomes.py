"""What one replicate showed, and how that travels between workers as numbers."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import numpy as np

from marksurv.analyses.common.results import Result
from marksurv.errors import refusal
from marksurv.simulation.model import Failures, Model
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import ROUNDING

SLOTS, _LEADING = 64, 6
ROW_WIDTH = _LEADING + SLOTS
NO, YES, UNKNOWN = 1, 2, 3
_STATES = 4


@dataclass(frozen=True)
class Outcome:
    kind: Literal["test", "band", "warning", "refusal"]
    test: str
    """Or the band, the warning's code, or the field that was refused."""
    state: int = YES
    message: str = ""
    primary: bool = False
    about: str | None = None
    """The test's cause or groups."""

    @property
    def name(self) -> str:
        return f"{self.test} ({self.about})" if self.about else self.test

    @property
    def key(self) -> int:
        """Which tests and warnings will occur is not known in advance, so each goes by a digest of its name."""
        return _digest(f"{self.kind} {self.name}")


@lru_cache(maxsize=1024)
def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


def outcomes_of(result: Result, level: float, truth: Model | None, *, bands: bool = True) -> Iterator[Outcome]:
    """`truth` is the model that made the data, if it can judge this result. Without `bands`, it judges no coverage."""
    level *= 1 + ROUNDING
    for test in result.tests:
        rejects = test.p_value is not None and test.p_value <= level
        state = UNKNOWN if test.p_value is None else YES if rejects else NO
        yield Outcome("test", test.name, state, primary=test.primary, about=test.about)
    for name, is_made in truth.discoveries(result, level).items() if truth else ():
        yield Outcome("test", name, YES if is_made else NO)
    for band, holds in truth.coverage(result).items() if truth and bands else ():
        yield Outcome("band", band, YES if holds else NO)
    for code, message in {notice.code: notice.message for notice in reversed(result.warnings)}.items():
        yield Outcome("warning", code, message=message)


@dataclass(frozen=True)
class Replicates:
    """Simulated data sets, one a row: its scenario, number, subjects and `Failures`, and then its packed outcomes."""

    rows: Floats

    def of_scenario(self, scenario: int) -> Self:
        return type(self)(self.rows[self.rows[:, 0] == scenario])

    def by_size(self) -> dict[int, Self]:
        """From the smallest."""
        return {int(size): type(self)(self.rows[self.rows[:, 2] == size]) for size in np.unique(self.rows[:, 2])}

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def mean_failures(self) -> Floats:
        return np.asarray(self.rows[:, 3:_LEADING].mean(axis=0))

    def count(self, outcome: Outcome, state: int) -> int:
        return int(np.count_nonzero(self.rows[:, _LEADING:] == outcome.key * _STATES + state))

    def firsts(self) -> list[int]:
        """The numbers of the replicates in which some kind of outcome is first seen."""
        keys = self.rows[:, _LEADING:] // _STATES
        kinds, places = np.unique(keys, return_index=True)
        return [int(self.rows[at, 1]) for at in np.unique(places[kinds > 0] // SLOTS)]


def pack(scenario: int, number: int, subjects: int, failures: Failures, outcomes: list[Outcome]) -> Floats:
    """A row of `Replicates`. Each outcome is a whole number below 2^53, and so exact as a float. Unused slots are 0."""
    if len(outcomes) > SLOTS:
        raise refusal(f"A study follows at most {SLOTS} tests. Compare fewer causes or groups.", field="options")
    packed = [outcome.key * _STATES + outcome.state for outcome in outcomes]
    return np.array([scenario, number, subjects, *failures, *packed, *[0] * (SLOTS - len(packed))], np.float64)
