"""The parts that every result has."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import Field, PrivateAttr

from marksurv.errors import Notice
from marksurv.records import Record


class Summary(Record):
    subjects: int
    excluded: int
    """Rows dropped for a missing value. Rows that `where` leaves out are not counted."""


class EventSummary(Summary):
    events: int
    censored: int


class HypothesisTest(Record):
    name: str
    statistic: float | None
    p_value: float | None
    df: int | None = None
    """Degrees of freedom, for a chi-square test."""
    mc_se: float | None = None
    """The standard error of a Monte Carlo p-value."""
    critical_value: float | None = None
    """For a Monte Carlo test, the value above which the statistic rejects at one minus `confidence`."""
    null: str
    alternative: str
    primary: bool = False
    """Whether this is the test to report for its question. That follows from the design, and never from a p-value."""

    @property
    def label(self) -> str:
        """The name, with whatever cause, groups, family or covariate the test is about."""
        parts = [
            value
            for name in ("cause", "group", "groups", "family", "covariate")
            if (value := getattr(self, name, None)) is not None
        ]
        scope = "; ".join(part if isinstance(part, str) else " vs ".join(part) for part in parts)
        return f"{self.name} ({scope})" if scope else self.name


class Provenance(Record):
    version: str
    """The release of marksurv that computed the result."""
    data_sha256: str
    """A digest of the values analysed, the same whatever format they came in."""
    request: dict[str, Any]
    """The options as they were given, and the seed. With the same data they repeat the result."""


@dataclass(frozen=True)
class Source:
    """What a result is of. It is only shown, since the same data gives an equal result under any name."""

    names: tuple[str, ...] = field(default=(), compare=False)


class Contents(Record):
    """The fields of any result. Each analysis narrows their types."""

    analysis: str
    findings: list[str] = Field(default_factory=list)
    """One to four sentences that give the answer. Empty in results that were stored before there were any."""
    summary: Record
    tests: list[Any]
    tables: Record
    settings: Record
    """Every option as it was resolved, defaults and seed included."""
    warnings: list[Notice]
    provenance: Provenance

    _source: Source = PrivateAttr(default=Source())

    def _how_to_repeat(self) -> str:
        return (
            f"Send this, with the same data, to POST /v1/analyses/{self.analysis}, or give it as keywords to "
            f"marksurv.{self.analysis.replace('-', '_')}."
        )
