"""The three steps of every analysis: prepare, draw a block, finish.

The library runs them in a loop, and the worker spreads the blocks over processes. Each process prepares
for itself from the stored table and options, so nothing but arrays of numbers passes between them.
"""

import gc
import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from marksurv import __version__
from marksurv.analyses.options import Seeded
from marksurv.analyses.results import Provenance, Result, with_findings, with_source
from marksurv.analyses.workload import Workload
from marksurv.examples import Example
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import block_generator
from marksurv.tables import Table

O = TypeVar("O", bound=Seeded)  # noqa: E741
R_co = TypeVar("R_co", bound=Result, covariant=True)


class Procedure(ABC, Generic[O, R_co]):
    """A validated request.

    `__init__` raises every InputError that the request can cause, and is cheap, because the API runs it
    before accepting a job. Slow fits belong in cached properties that `draw` and `finish` use.
    """

    name: ClassVar[str]
    question: ClassVar[str]
    """What it answers, in a few words by which a user can choose it."""
    options_model: type[O]
    result_model: type[R_co]
    examples: ClassVar[Sequence[Example]]
    """The first is shown to users. Between them they must run every kernel, since they are the warm-up."""

    selection: Selection | None = None
    """The rows and columns read, if the request has a table."""

    def __init__(self, table: Table | None, options: O) -> None:
        self.options = options
        self._table = table

    @classmethod
    def prepare(cls, table: Table | None, options: O) -> Self:
        if options.seed is None:
            options = options.model_copy(update={"seed": secrets.randbits(31)})
        return cls(table, options)

    @property
    def seed(self) -> int:
        assert self.options.seed is not None, "made without prepare()"
        return self.options.seed

    @property
    @abstractmethod
    def draws(self) -> int:
        """How many draws to make."""

    @property
    @abstractmethod
    def block_size(self) -> int:
        """From `block_size_for`. A seed's numbers depend on it, so it follows the request and nothing else."""

    @property
    @abstractmethod
    def workload(self) -> Workload: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A few numbers for each of `count` draws, one row a draw. Or counts over them all: see `Workload.tallies`."""

    @abstractmethod
    def finish(self, draws: Floats) -> R_co:
        """The result, from the rows of all blocks in order. There may be none."""

    @property
    def blocks(self) -> int:
        return -(-self.draws // self.block_size)

    def draw_block(self, block: int) -> Floats:
        count = min(self.block_size, self.draws - block * self.block_size)
        return self.draw(block_generator(self.seed, block), count)

    def join(self, blocks: Iterable[Floats]) -> Floats:
        """Tallies are added as they come, so their memory does not grow with the draws."""
        if self.workload.tallies:
            return sum(blocks, np.zeros(self.workload.tallies))
        return np.concatenate([np.empty((0, self.workload.numbers_per_draw)), *blocks])

    def draw_blocks(self, blocks: range, after_each: Callable[[float], None]) -> Floats:
        """Draw and join them. `after_each` is told the share that is done, and may raise to stop."""

        def drawn() -> Iterator[Floats]:
            for done, block in enumerate(blocks, 1):
                yield self.draw_block(block)
                after_each(done / len(blocks))

        return self.join(drawn())

    def conclude(self, blocks: Iterable[Floats]) -> R_co:
        """Join, finish, and add the findings.

        Rows hold no cycles, yet making thousands would set off full garbage collections.
        """
        collecting = gc.isenabled()
        gc.disable()
        try:
            return with_source(with_findings(self.finish(self.join(blocks))), self._table.name if self._table else None)
        finally:
            if collecting:
                gc.enable()

    def run(self, on_progress: Callable[[float], None] = lambda _: None) -> R_co:
        return self.conclude([self.draw_blocks(range(self.blocks), on_progress)])

    def provenance(self, data_sha256: str) -> Provenance:
        request = self.options.model_dump(mode="json", exclude_unset=True)
        return Provenance(version=__version__, data_sha256=data_sha256, request=request)
