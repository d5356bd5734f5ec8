"""The parts that every result has."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import Field, PrivateAttr

from marksurv.errors import Notice
from marksurv.records import Record
from marksurv.reports.journals import PLAIN, Style
from marksurv.samples.name_parts import NamePart
from marksurv.tables.lineage import SourceFile
from marksurv.tables.table import Caption


class Summary(Record):
    subjects: int
    """The number of subjects analysed."""
    excluded: int
    """The number of rows dropped for a missing value. Rows that `where` leaves out are not counted."""


class EventSummary(Summary):
    events: int
    """The number of failures."""
    censored: int
    """The number of subjects who were censored."""


class HypothesisTest(Record):
    name: str
    """The test's name, which the method's page explains."""
    statistic: float | None
    """The test statistic. Null if it could not be computed."""
    p_value: float | None
    """Null if the test could not be made, or needs Monte Carlo draws and had none."""
    df: int | None = None
    """The degrees of freedom, for a chi-square test."""
    mc_se: float | None = None
    """The Monte Carlo standard error of the p-value."""
    critical_value: float | None = None
    """For a Monte Carlo test: the value above which the statistic is significant at one minus `confidence`."""
    null: str
    """The null hypothesis, in words."""
    alternative: str
    """The alternative hypothesis, in words."""
    primary: bool = False
    """Whether this is the test to report for its question. That follows from the design, and never from a p-value."""

    @property
    def about(self) -> str | None:
        """Whatever cause, groups, family or covariate the test is of."""
        given = (getattr(self, name, None) for name in ("cause", "group", "groups", "family", "covariate"))
        return (
            "; ".join(part if isinstance(part, str) else " vs ".join(part) for part in given if part is not None)
            or None
        )

    @property
    def label(self) -> str:
        return f"{self.name} ({self.about})" if self.about else self.name


def test_asked_for(text: str) -> str:
    """A request may name a test by its label. This is the name in that."""
    return text.partition(" (")[0]


class Provenance(Record):
    version: str
    """The release of marksurv that computed the result."""
    data_sha256: str
    """A digest of the values analysed, the same whatever format they came in."""
    request: dict[str, Any]
    """The options as they were given, and the seed. With the same data they repeat the result."""
    specification_sha256: str | None = None
    """A digest of the options, and of how the data was read, joined and prepared. It does not depend on files' names
    or on labels. Null in results of earlier releases."""
    sources: list[SourceFile] = Field(default_factory=list)
    """The files that the data came from."""
    data: dict[str, Any] | None = None
    """How they were read, joined and prepared, as a plan's `data` would give it."""

    def __eq__(self, other: object) -> bool:
        """The same values give an equal result, whatever file they came in."""
        ignored = {"specification_sha256", "sources", "data"}
        return type(other) is type(self) and self.model_dump(exclude=ignored) == other.model_dump(exclude=ignored)

    __hash__ = None  # type: ignore[assignment]


@dataclass(frozen=True)
class Source:
    """What a result is of. It is only shown, since the same data gives an equal result under any name."""

    names: tuple[str, ...] = field(default=(), compare=False)


class Adjusted(NamedTuple):
    """A test's p-value, adjusted within a plan's family of so many `tests`."""

    p_holm: float | None
    q_value: float | None
    tests: int


@dataclass(frozen=True)
class InPlan:
    """What a plan adds to the way in which one of its parts is shown."""

    style: Style = PLAIN
    adjusted: Mapping[str, Adjusted] = field(default_factory=dict)
    """By the label of each test that is in a family with others."""


class Contents(Record):
    """The fields of any result. Each analysis narrows their types."""

    analysis: str
    findings: list[str] = Field(default_factory=list)
    """One to four sentences that give the answer. Empty in results that were stored before there were any."""
    summary: Record
    tests: list[Any]
    tables: Record
    settings: Record
    """Every option, with its default and the seed filled in. What was read from the data is often filled in too, but an
    option that was not needed may stay null."""
    warnings: list[Notice]
    provenance: Provenance
    captions: dict[str, Caption] = Field(default_factory=dict)
    """The label, unit and levels of each column that was read, where its file or `describe` gives any."""
    glossary: dict[str, list[NamePart]] = Field(default_factory=dict)
    """The columns and levels in each name that joins several: a term such as sex=m, a product, a `given`, or an arm
    that pools groups. Empty in results of earlier releases, which show those names as they are."""

    _source: Source = PrivateAttr(default=Source())
    _in_plan: InPlan = PrivateAttr(default=InPlan())

    @property
    def _style(self) -> Style:
        return self._in_plan.style

    def _adjusted(self, test: HypothesisTest | None) -> Adjusted | None:
        return self._in_plan.adjusted.get(test.label) if test else None

    def _how_to_repeat(self) -> tuple[str, dict[str, Any]]:
        """A sentence, and what it refers to."""
        data, request = self.provenance.data, self.provenance.request
        names = [source.name for source in self.provenance.sources]
        if data is None or (names == [None] and data.keys() == {"file"}):
            function = f"marksurv.{self.analysis.replace('-', '_')}"
            route = f"POST /v1/analyses/{self.analysis}"
            return f"Send this, with the same data, to {route}, or give it as keywords to {function}.", request
        words = "Save this as plan.json beside the data, and run: marksurv plan plan.json --out results."
        words += " Where file is null, the table came from no file: save it as one, and name that." * (None in names)
        return words, {"data": data, "analyses": [{"name": "result", "analysis": self.analysis, "options": request}]}


def package_of(result_type: type[Contents]) -> str:
    """The one that has the analysis's other files."""
    return result_type.__module__.rpartition(".")[0]
