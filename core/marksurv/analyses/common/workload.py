"""What a job will cost, as counts of operations times a few rates. `make bench ARGS=estimates` checks the result.

The estimates split a job into units, refuse one that is too large, and say when threads pay. They change no result.
"""

import math
from dataclasses import dataclass

from marksurv.stats.monte_carlo import tail_length

CALL_SECONDS = 1.7e-6
STEP_SECONDS = 1e-9
VECTOR_STEP_SECONDS = 1e-10
RANDOM_NUMBER_SECONDS = 1e-8
SORTED_VALUE_SECONDS = 5e-8
RESULT_VALUE_SECONDS = 3.5e-7
HELD_NUMBER_SECONDS = 1.5e-8
"""Large arrays outgrow the processor's caches, and the system must first hand over their pages."""

PROCESS_BYTES = 2.5e8
"""Python with the libraries and kernels loaded."""
NUMBER_BYTES = 8
RESULT_VALUE_BYTES = 150
"""A value in a result's table is held in a dict, then in a model, then as JSON."""
_STORED_VALUE_BYTES, _STORED_RESULT_BYTES = 10, 20_000
"""At most, once compressed: for a value in a result's table, and for the rest of a result."""
_FEWEST_PARTS, _MOST_PARTS = 64, 20_000
_MOST_TALLIES = 4_000_000
_LEAST_THREADED_SECONDS, _MOST_PYTHON = 0.02, 0.5


@dataclass(frozen=True)
class Operations:
    calls: float = 0
    """From Python, each to NumPy or a kernel."""
    steps: float = 0
    """Elements of a pass over an array, or turns of a compiled loop."""
    vector_steps: float = 0
    """Steps that the processor takes several at a time, as in a matrix product."""
    random_numbers: float = 0
    sorted_values: float = 0
    """Reading and checking a cell of the caller's table costs about as much."""
    result_values: float = 0

    def __add__(self, other: "Operations") -> "Operations":
        return Operations(*(own + more for own, more in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __mul__(self, times: float) -> "Operations":
        return Operations(*(count * times for count in vars(self).values()))

    @property
    def seconds(self) -> float:
        """On one core."""
        return (
            self.calls * CALL_SECONDS
            + self.steps * STEP_SECONDS
            + self.vector_steps * VECTOR_STEP_SECONDS
            + self.random_numbers * RANDOM_NUMBER_SECONDS
            + self.sorted_values * SORTED_VALUE_SECONDS
            + self.result_values * RESULT_VALUE_SECONDS
        )


ANY_ANALYSIS = Operations(calls=1000)
"""To check a request and assemble a result, however small."""


@dataclass(frozen=True)
class Workload:
    setup: Operations
    """To fit the estimates and build the result, once."""
    draw: Operations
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

    @property
    def once(self) -> Operations:
        return ANY_ANALYSIS + self.setup + Operations(result_values=self.result_values)

    @property
    def setup_seconds(self) -> float:
        return self.once.seconds + self.numbers_held * HELD_NUMBER_SECONDS

    @property
    def draw_seconds(self) -> float:
        return self.draw.seconds

    @property
    def most_parts(self) -> int:
        """Into how many a job's draws may be cut. Each part's tallies are kept until the end."""
        return min(_MOST_PARTS, max(_FEWEST_PARTS, _MOST_TALLIES // max(self.tallies, 1)))

    def gains_from_threads(self, draws: int) -> bool:
        """Python runs on one thread at a time, so draws that spend much of their time there would only be slowed."""
        in_python = Operations(calls=self.draw.calls, result_values=self.draw.result_values).seconds
        return draws * self.draw_seconds > _LEAST_THREADED_SECONDS and in_python < _MOST_PYTHON * self.draw_seconds

    def seconds(self, draws: int) -> float:
        return self.setup_seconds + draws * self.draw_seconds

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
