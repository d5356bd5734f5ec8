"""What a job will cost. `make bench ARGS=estimates` checks the estimates, which need only be right to a factor of 3.

They split a job into units, refuse one that is too large, and say when threads pay. They change no result.
Work is counted in *steps* of about a nanosecond, such as one element of a pass over an array.
"""

import math
from dataclasses import dataclass

from marksurv.stats.monte_carlo import tail_length

RANDOM_NUMBER, CELL = 10, 50
"""The steps to draw a number; and to read, check and sort a cell of the caller's table."""
_STEP_SECONDS = 1e-9
_ANY_ANALYSIS, _RESULT_VALUE, _HELD_NUMBER = 3e6, 500, 15
"""The steps to check a request and assemble a result; for each value in it; and for memory to be handed over."""

PROCESS_BYTES = 2.5e8
"""Python with the libraries and kernels loaded."""
NUMBER_BYTES = 8
RESULT_VALUE_BYTES = 150
"""A value in a result's table is held in a dict, then in a model, then as JSON."""
_STORED_VALUE_BYTES, _STORED_RESULT_BYTES = 10, 20_000
"""At most, once compressed: for a value in a result's table, and for the rest of a result."""
_FEWEST_PARTS, _MOST_PARTS = 64, 20_000
_MOST_TALLIES = 4_000_000
_LEAST_THREADED_SECONDS = 0.02


@dataclass(frozen=True)
class Workload:
    setup: float
    """The steps to fit the estimates, once."""
    draw: float
    """The steps of one draw."""
    numbers_held: float
    """In arrays at the peak, for the data and one block of draws."""
    result_values: float
    """In the result's tables."""
    numbers_per_draw: int
    """The columns that `draw` returns."""
    advice: str = "Reduce draws."
    """What to change if the job is too large."""
    tallies: int = 0
    """If `draw` returns counts that add over blocks, and no row for each draw: how many."""
    tails_at: float = 0
    """If `condensed` keeps only the draws' upper tails: the confidence at which they begin."""
    is_mostly_python: bool = False
    """Python runs on one thread at a time, so threads would only slow such draws."""
    usual_share: float = 1
    """If `draw` is only a bound, as in a search for a size: the share of it that the draws are likely to take."""

    def steps(self, draws: int) -> float:
        result = _RESULT_VALUE * self.result_values + _HELD_NUMBER * self.numbers_held
        return _ANY_ANALYSIS + self.setup + result + draws * self.draw

    def seconds(self, draws: int) -> float:
        return self.steps(draws) * _STEP_SECONDS

    @property
    def draw_seconds(self) -> float:
        return self.draw * _STEP_SECONDS

    @property
    def most_parts(self) -> int:
        """Into how many a job's draws may be cut. Each part's tallies are kept until the end."""
        return min(_MOST_PARTS, max(_FEWEST_PARTS, _MOST_TALLIES // max(self.tallies, 1)))

    def gains_from_threads(self, draws: int) -> bool:
        return draws * self.draw_seconds > _LEAST_THREADED_SECONDS and not self.is_mostly_python

    def peak_bytes(self, draws: int) -> float:
        """The draws are held three times over when they are gathered: stored, loaded and joined."""
        numbers = self.numbers_held + 3 * (draws * self.numbers_per_draw + self.most_parts * self.tallies)
        return PROCESS_BYTES + NUMBER_BYTES * numbers + RESULT_VALUE_BYTES * self.result_values

    def stored_draw_bytes(self, draws: int, parts: int) -> int:
        """At most, for draws that are made in parts and kept, condensed and compressed, until the last is done."""
        each = math.ceil(draws / parts)
        kept = tail_length(each, self.tails_at) + each / 50  # Even zeros take some room.
        return round(parts * (NUMBER_BYTES * (kept * self.numbers_per_draw + self.tallies) + 500))

    @property
    def stored_result_bytes(self) -> int:
        return round(_STORED_RESULT_BYTES + _STORED_VALUE_BYTES * self.result_values)
