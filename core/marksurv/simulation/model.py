"""What every data-generating model provides."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from marksurv.records import Record

Columns = dict[str, NDArray[Any]]


class Model(Record):
    """A subclass adds `name`, a Literal with that default, and its parameters as documented, bounded fields."""

    analysis: ClassVar[str]
    """The analysis that suits its data."""
    also_suits: ClassVar[tuple[str, ...]] = ()
    """Other analyses that take its `options`, and whose results `coverage` can judge."""
    needs_tables: ClassVar[tuple[str, ...]] = ()
    """Those that `coverage` reads, among the tables that a study's replicates would otherwise leave empty."""

    @abstractmethod
    def generate(self, rng: np.random.Generator, subjects: int) -> Columns:
        """One simulated data set, with this many subjects in all."""

    @property
    def rows_each(self) -> int:
        """The most rows that one subject has."""
        return 1

    def options(self) -> dict[str, Any]:
        """The options that the analysis needs for these columns. A study's own options override them."""
        return {}

    def coverage(self, result: Any) -> dict[str, bool]:
        """Whether each band of an unthinned result holds the true curve throughout. Absent bands are left out."""
        return {}

    def discoveries(self, result: Any, level: float) -> dict[str, bool]:
        """Findings, at p-values up to `level`, that only the truth can judge. A study counts them beside the tests."""
        return {}
