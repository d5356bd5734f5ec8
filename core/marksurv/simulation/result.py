"""What a simulation study returns: its summary, tests, tables and settings."""

from typing import Any, Literal

from pydantic import Field

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.results import Result
from marksurv.records import Record
from marksurv.simulation.request import StudyOptions, Varied


class StudySummary(Record):
    data_sets: int
    """The number of data sets that were simulated."""
    not_analysed: int
    """The number of those that the analysis refused."""


class RateRow(Record):
    subjects: int
    """The sample size, over all groups."""
    name: str
    """The test or the band."""
    rate: float | None
    """The share of the replicates analysed in which the test rejected, or the band held the true curve."""
    mc_se: float | None
    """The Monte Carlo standard error of `rate`."""
    analysed: int
    """The replicates that gave this test or band."""
    not_analysed: int
    """The replicates that were refused, or that gave no such p-value or band."""
    primary: bool = False
    """Whether it is one of the analysis's primary tests."""
    events: float | None = None
    """The mean number of failures in a data set of this size, up to any time at which the test stops counting."""
    events_control: float | None = None
    """The mean number among the controls."""
    events_treated: float | None = None
    """The mean number among the treated."""
    vary: Varied = Field(default_factory=dict)
    """The values of the parameters that were varied."""
    test: str | None = None
    """The name, without any cause or groups. Null in results of earlier releases."""
    about: str | None = None
    """That cause, or those groups."""


class NoteRow(Record):
    subjects: int
    """The sample size, over all groups."""
    kind: Literal["refusal", "warning"]
    """Whether the analysis refused the data set, or warned about it."""
    code: str
    """A warning's code, or the field that a refusal names."""
    message: str
    """The message, as the first such replicate had it."""
    replicates: int
    """The number of replicates that had it."""
    vary: Varied = Field(default_factory=dict)
    """The values of the parameters that were varied."""


class SampleSizeRow(Record):
    test: str
    """The test whose power is meant."""
    target_power: float
    """The power that was asked for."""
    reached: bool
    """Whether a size was found. If not, `subjects`, its limits and the numbers of failures are null."""
    subjects: int | None
    """The size, over all groups, that has the target power. A data set that is refused counts as not rejecting."""
    subjects_lower: int | None
    """The lower limit of the 95% Monte Carlo interval for that size. A limit is null if the simulations do not bound
    it."""
    subjects_upper: int | None
    """The upper limit of that interval."""
    events: float | None
    """The expected number of failures at that size."""
    events_control: float | None
    """The expected number among the controls."""
    events_treated: float | None
    """The expected number among the treated."""
    largest_tried: int
    """The largest size that was simulated."""
    power_at_largest: float
    """The power at that size."""
    power_at_largest_lower: float
    """The lower limit of its 95% Monte Carlo interval."""
    power_at_largest_upper: float
    """The upper limit of that interval."""
    data_sets: int
    """The number of data sets that the search simulated, at all sizes."""
    vary: Varied
    """The values of the parameters that were varied."""


class StudyTables(Record):
    rejections: list[RateRow]
    """How often each test rejects: its power, or under its null hypothesis its type I error."""
    coverage: list[RateRow]
    """How often each band or interval holds the truth."""
    notes: list[NoteRow]
    """How often each warning and refusal occurred."""
    sample_size: list[SampleSizeRow] = Field(default_factory=list)
    """The size that gives `target_power`."""


class StudyResult(Result):
    """What `simulate` returns: how often each test rejects and each band covers, or the sample size for a power."""

    analysis: Literal["simulation"]
    summary: StudySummary
    tests: list[HypothesisTest] = Field(max_length=0)
    tables: StudyTables
    settings: StudyOptions

    def _how_to_repeat(self) -> tuple[str, dict[str, Any]]:
        words = "Send this to POST /v1/simulations, or give it as keywords to marksurv.simulate."
        return words, self.provenance.request
