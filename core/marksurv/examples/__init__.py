"""Data that ships with the package. `SOURCES.md` says where each file comes from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

VACCINE_TRIAL = {"time": "months", "event": "infected", "treatment": "arm", "treated": "vaccine"}
"""The options that describe simulated_vaccine_trial.csv."""


@dataclass(frozen=True)
class Example:
    """A request that works as it stands: a file in this folder, or none, and options."""

    title: str
    file: str | None
    options: dict[str, Any]

    @property
    def path(self) -> Path | None:
        return None if self.file is None else Path(__file__).with_name(self.file)
