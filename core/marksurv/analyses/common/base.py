"""What the procedures that analyse a caller's data have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from marksurv.analyses.common.options import Options
from marksurv.analyses.common.procedure import Procedure
from marksurv.analyses.common.results import Result
from marksurv.errors import Notice, refusal
from marksurv.samples.selection import Selection
from marksurv.samples.where import keep_where
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import block_generator, critical_value

O = TypeVar("O", bound=Options)  # noqa: E741
R_co = TypeVar("R_co", bound=Result, covariant=True)


class Analysis(Procedure[O, R_co]):
    def select(self) -> Selection:
        """Start reading the table."""
        self.selection = self.select_again()
        return self.selection

    def select_again(self) -> Selection:
        """For a further model, of some of the same columns."""
        if self._table is None:
            raise refusal("data is required: give a table of subjects.", field="data")
        selection = Selection(self._table, self.options.missing, getattr(self.options, "date_order", None))
        selection.names = (self.selection or selection).names
        self.options.allow_milestones(selection)
        keep_where(selection, self.options.where or {})
        return selection

    @property
    def draws(self) -> int:
        return self.options.draws

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A few numbers for each of `count` draws, one row a draw. Or counts over them all: see `Workload.tallies`."""

    def draw_block(self, block: int) -> Floats:
        count = min(self.block_size, self.draws - block * self.block_size)
        return self.draw(block_generator(self.seed, block), count)

    def drawer(self, earlier: Sequence[Floats]) -> Callable[[int], Floats]:
        return self.draw_block

    def fit(self) -> None:
        self.draw(block_generator(self.seed, 0), 1)

    @property
    def excluded(self) -> int:
        """The rows dropped for a missing value."""
        return self.selection.excluded if self.selection else 0

    def data_sha256(self) -> str:
        assert self.selection is not None, "an analysis without a table must digest its own input"
        return self.selection.sha256()

    def idle_options(self) -> dict[str, str]:
        """Those that can have no effect, given the other options and the data; each with the reason."""
        return {}

    def result(self, *, settings: dict[str, Any], warnings: Iterable[Notice], **parts: Any) -> R_co:
        """Add what every result holds. `settings` has the options that were resolved from the data."""
        notices = [*(self.selection.notices if self.selection else ()), *warnings]
        notices += [
            Notice("no_effect", f"The option {name} had no effect: {reason}.")
            for name, reason in self.idle_options().items()
            if self.options[name] != self.options_model.model_fields[name].default
        ]
        if self.draws and critical_value(np.zeros(min(self.draws, 10**6)), self.options.confidence) is None:
            message = (
                f"{self.draws:,} Monte Carlo draws are too few for critical values or confidence bands at this "
                "confidence level. Raise draws."
            )
            notices.append(Notice("few_draws", message))
        if self.selection and self._replicate_needs is None:
            parts["tables"] = {**parts["tables"], "flow": self.selection.flow()}
            parts |= {"captions": self.selection.captions(), "glossary": self.selection.names.glossary}
        return self.result_model.model_validate(
            {
                "analysis": self.name,
                "settings": {**self.options.model_dump(), **settings},
                "warnings": list(dict.fromkeys(notices)),
                "provenance": self.provenance(self.data_sha256()),
                **parts,
            }
        )


class ClosedFormAnalysis(Analysis[O, R_co]):
    """One that makes no draws."""

    @property
    def draws(self) -> int:
        return 0

    @property
    def block_size(self) -> int:
        return 1

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.empty((count, 0))
