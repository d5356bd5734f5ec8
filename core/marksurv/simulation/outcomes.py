"""What one replicate showed, and how that travels between workers as numbers."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from marksurv.analyses.common.results import Result
from marksurv.errors import refusal
from marksurv.simulation.model import Model
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import ROUNDING

SLOTS = 64
NO, YES, UNKNOWN = 1, 2, 3
_STATES = 4


@dataclass(frozen=True)
class Outcome:
    kind: Literal["test", "band", "warning", "refusal"]
    name: str
    state: int = YES
    message: str = ""
    primary: bool = False

    @property
    def key(self) -> int:
        """Which tests and warnings will occur is not known in advance, so each goes by a digest of its name."""
        return _digest(f"{self.kind} {self.name}")


@lru_cache(maxsize=1024)
def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


def outcomes_of(result: Result, level: float, truth: Model | None) -> Iterator[Outcome]:
    """`truth` is the model that made the data, if it can judge this result."""
    level *= 1 + ROUNDING
    for test in result.tests:
        rejects = test.p_value is not None and test.p_value <= level
        yield Outcome(
            "test", test.label, UNKNOWN if test.p_value is None else YES if rejects else NO, primary=test.primary
        )
    for name, is_made in truth.discoveries(result, level).items() if truth else ():
        yield Outcome("test", name, YES if is_made else NO)
    for band, holds in truth.coverage(result).items() if truth else ():
        yield Outcome("band", band, YES if holds else NO)
    for code, message in {notice.code: notice.message for notice in reversed(result.warnings)}.items():
        yield Outcome("warning", code, message=message)


def pack(outcomes: list[Outcome]) -> Floats:
    """One whole number for each outcome, below 2^53 and so exact as a float. Unused slots are 0."""
    if len(outcomes) > SLOTS:
        raise refusal(f"A study follows at most {SLOTS} tests. Compare fewer causes or groups.", field="options")
    packed = np.zeros(SLOTS)
    packed[: len(outcomes)] = [outcome.key * _STATES + outcome.state for outcome in outcomes]
    return packed


def unpack(packed: Floats) -> tuple[Floats, Floats]:
    """Keys and states."""
    return np.divmod(packed, _STATES)
