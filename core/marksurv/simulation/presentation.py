"""A study in words and tables: the power or the size, what it assumes, and a sentence for a protocol."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, TypeVar

from marksurv.analyses.common.display import test_name
from marksurv.analyses.common.presentation import Presentation, TestName
from marksurv.errors import counted
from marksurv.registry import ANALYSES
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, TableColumn, names
from marksurv.reports.text import series
from marksurv.simulation.counted import counted_period
from marksurv.simulation.model import Model
from marksurv.simulation.request import Varied
from marksurv.simulation.result import NoteRow, RateRow, SampleSizeRow, StudyResult
from marksurv.stats.p_values import binomial_limits

Row = TypeVar("Row", RateRow, SampleSizeRow)

TEST_NAMES: dict[str, TestName] = {}
"""A study tests nothing itself."""
_MOST_SHOWN = 4
_USUAL_POWER = 0.8
_MOST_ROWS = 240
_SUBJECTS, _DATA_SETS = TableColumn("subjects", "Subjects"), TableColumn("data_sets", "Data sets")
_BAND_NAMES = {
    "band": "Band for cumulative efficacy",
    "grid_band": "Band for cumulative efficacy, at eight marks",
    "ve_low_mark": "Limits for efficacy at a low mark",
    "ve_median_mark": "Limits for efficacy at the median mark",
    "ve_high_mark": "Limits for efficacy at a high mark",
    "ve_with": "Limits for efficacy with a mismatch at the sieve site",
    "ve_without": "Limits for efficacy without one",
    "sieve_site": "The sieve site is significant after adjustment",
    "false_site": "Some other site is significant after adjustment",
    "equal_precision": "Equal-precision band",
    "hall_wellner": "Hall–Wellner band",
    "conditional": "Band for the conditional probability",
    "difference": "Band for the difference",
    "first_band": "Band for the first group",
    "second_band": "Band for the second group",
    "difference_band": "Band for the difference",
}


def _test_of(result: StudyResult, label: str) -> tuple[str, str | None]:
    """Its name, and any cause or groups."""
    return next(
        ((row.test or label, row.about) for row in result.tables.rejections if row.name == label), (label, None)
    )


def title_of(analysis: str | None, name: str) -> TestName:
    """Of one of an analysis's tests, or of what a model judges."""
    return TestName(_BAND_NAMES[name]) if name in _BAND_NAMES else test_name(ANALYSES[str(analysis)].result_model, name)


def in_words(result: StudyResult, label: str) -> str:
    name, about = _test_of(result, label)
    return title_of(result.settings.analysis, name).in_words(about)


def main_tests(result: StudyResult) -> list[str]:
    """The test that was named, or else the primary tests; but only the first over a grid of assumptions."""
    if result.settings.test:
        return [result.settings.test]
    rated = [row for row in result.tables.rejections if row.rate is not None]
    names = list(dict.fromkeys(row.name for row in [row for row in rated if row.primary] or rated))
    return names[: 1 if result.settings.vary else _MOST_SHOWN]


def value_in_words(value: object) -> str:
    return "none" if value is None else numbers.exact(value) if isinstance(value, int | float) else str(value)


def varied_in_words(varied: Varied) -> str:
    return ", ".join(f"{name} = {value_in_words(value)}" for name, value in varied.items())


def _of_the_model(result: StudyResult, rows: Sequence[Row]) -> list[Row]:
    """Over a grid, the rows for the model as it was given if it is among them, or else for the first combination."""
    model = result.settings.model
    own = [row for row in rows if all(model[name] == value for name, value in row.vary.items())]
    return own or [row for row in rows if row.vary == rows[0].vary]


def _model_of(result: StudyResult, varied: Varied) -> Model:
    """From the request, since the settings also hold what follows from a varied parameter."""
    model = result.settings.model
    return type(model).parse(result.provenance.request["model"] | varied) if varied else model


def rate_with_limits(row: RateRow) -> tuple[float, float, float]:
    """With its 95% Monte Carlo interval. The row has a rate."""
    assert row.rate is not None
    return row.rate, *binomial_limits(round(row.rate * row.analysed), row.analysed, 0.95)


def _rate(row: RateRow, decimals: int = 0, confidence: float | None = None) -> str:
    if row.rate is None:
        return numbers.ABSENT
    return numbers.percent(rate_with_limits(row), decimals, confidence)


def _percent(share: float | None) -> str:
    return numbers.percent((share, None, None))


def _count(value: float | None) -> str:
    return numbers.fixed(value, 0)


def _whole_failures(row: RateRow | SampleSizeRow) -> list[int | None]:
    """In all and by arm, rounded so that they add up."""
    total, control = (None if mean is None else round(mean) for mean in (row.events, row.events_control))
    return [total, control, None if total is None or control is None else total - control]


def _size(row: SampleSizeRow, confidence: float | None = None) -> str:
    return numbers.with_limits((row.subjects, row.subjects_lower, row.subjects_upper), _count, confidence=confidence)


def _at_largest(row: SampleSizeRow, confidence: float | None = None) -> str:
    power = row.power_at_largest, row.power_at_largest_lower, row.power_at_largest_upper
    return f"{numbers.percent(power, confidence=confidence)} with {counted(row.largest_tried, 'subject')}"


def _test_at_level(result: StudyResult, label: str) -> str:
    settings, (name, about) = result.settings, _test_of(result, label)
    what, how, is_one_sided = title_of(settings.analysis, name)
    sides = "one-sided" if is_one_sided or settings.analysis == "ordered-incidence" else "two-sided"
    what = what.replace("{bar}", numbers.level(settings.options.get("null_efficacy", 0)))
    words = TestName(what, how).in_words(about)
    return f'the test "{words}" at the {sides} {numbers.level(settings.level)} level'


def _period(result: StudyResult, test: str) -> str:
    start, end = counted_period(result.settings.options, str(result.settings.analysis), _test_of(result, test)[0])
    ends = [
        f" {word} time {numbers.exact(time)}" for word, time in (("after", start), ("by", end)) if math.isfinite(time)
    ]
    return " and".join(ends)


def _options(result: StudyResult) -> str:
    """A sentence on those that the request gave to the analysis, if any bears on the power."""
    given = result.provenance.request.get("options") or {}
    named = {name: value for name, value in given.items() if name not in ("draws", "max_points") and value is not None}
    return f" The analysis has {numbers.setting(named)}." if named else ""


def _for_a_protocol(result: StudyResult, row: Row, power: str, test: str) -> str:
    total, control, treated = map(_count, _whole_failures(row))
    expected = "" if row.events is None else f", with {total} failures expected{_period(result, test)}"
    if row.events_control is not None:
        expected += f" ({control} among controls and {treated} among the treated)"
    return (
        f"A trial of {counted(row.subjects or 0, 'subject')}{expected}{',' if expected else ''} has {power} power for "
        f"{_test_at_level(result, test)}, assuming {_model_of(result, row.vary).assumptions()}.{_options(result)}"
    )


def _findings_of_a_search(result: StudyResult) -> list[str]:
    rows = result.tables.sample_size
    row = _of_the_model(result, rows)[0]
    target, test = numbers.level(row.target_power), _test_at_level(result, row.test)
    where = f" where {varied_in_words(row.vary)}" if row.vary else ""
    if row.reached:
        found = [f"For {target} power in {test}{where}, the number of subjects needed is {_size(row, 0.95)}."]
        last = _for_a_protocol(result, row, target, row.test)
    else:
        found = [f"{target} power is not reached in {test}{where}: the power is {_at_largest(row, 0.95)}."]
        last = f"That is the largest size tried, assuming {_model_of(result, row.vary).assumptions()}."
    if len(rows) > 1 and (sizes := [each.subjects for each in rows if each.subjects]):
        missed = f", and {len(rows) - len(sizes)} cannot reach the power" if len(sizes) < len(rows) else ""
        found.append(
            f"The {len(rows)} sets of assumptions need from {min(sizes):,} to {max(sizes):,} subjects{missed}."
        )
    return [*found, last]


def _power_of(result: StudyResult, rows: list[RateRow]) -> str:
    first, *others = rows if len(rows) <= 3 else [rows[0], rows[-1]]
    rates = [
        f"{_rate(row, confidence=0.95 if row is first else None)} with {counted(row.subjects, 'subject')}"
        for row in (first, *others)
    ]
    where = f" where {varied_in_words(first.vary)}" if first.vary else ""
    return f"The power of {_test_at_level(result, first.name)}{where} is {series(rates)}."


def findings(result: StudyResult) -> list[str]:
    if result.tables.sample_size:
        return _findings_of_a_search(result)
    found, last = [], []
    leading = main_tests(result)[:1]
    rated = [row for row in result.tables.rejections if row.rate is not None and row.name in leading]
    if rated:
        rows = _of_the_model(result, rated)
        found.append(_power_of(result, rows))
        row = next((row for row in rows if (row.rate or 0) >= _USUAL_POWER), rows[-1])
        last.append(_for_a_protocol(result, row, _percent(row.rate), row.name))
        if len(rates := [other.rate or 0 for other in rated if other.subjects == row.subjects]) > 1:
            found.append(
                f"With {counted(row.subjects, 'subject')}, the {len(rates)} sets of assumptions give from "
                f"{_percent(min(rates))} to {_percent(max(rates))} power."
            )
    if covering := [row for row in result.tables.coverage if row.rate is not None]:
        least = min(covering, key=lambda row: row.rate or 0)
        found.append(
            f'The lowest coverage is {_rate(least, confidence=0.95)}, for "{in_words(result, least.name)}" with '
            f"{counted(least.subjects, 'subject')}."
        )
    return [*found, *last] or ["No simulated data set gave a p-value or a band."]


def _table(
    result: StudyResult,
    title: str,
    rows: Sequence[RateRow | SampleSizeRow | NoteRow],
    cells: dict[TableColumn, list[Any]],
    note: str = "",
) -> ReportTable:
    """The varied parameters come first, and a column without a value is left out."""
    varied = {
        names(("vary", name), name): [value_in_words(row.vary[name]) for row in rows]
        for name in result.settings.vary or ()
    }
    shown = varied | {column: values for column, values in cells.items() if any(value is not None for value in values)}
    return ReportTable(title, list(shown), list(zip(*shown.values(), strict=True)), note, _MOST_ROWS)


def _failures(rows: Sequence[RateRow | SampleSizeRow]) -> dict[TableColumn, list[Any]]:
    counts = list(map(_whole_failures, rows))
    labels = enumerate(("Failures", "Control", "Treated"))
    return {TableColumn(label.lower(), label): [each[at] for each in counts] for at, label in labels}


def _rates(
    result: StudyResult, title: str, labels: tuple[str, str], rows: list[RateRow], note: str = ""
) -> ReportTable:
    order = {name: at for at, name in enumerate(dict.fromkeys(row.name for row in rows))}
    rows, are_powers = sorted(rows, key=lambda row: order[row.name]), labels[1] == "Power"
    rates = TableColumn("rate", labels[1], partial(_rate, decimals=1), confidence=0.95)
    cells: dict[TableColumn, list[Any]] = {
        (tests := names("name", labels[0])): [in_words(result, row.name) for row in rows],
        _SUBJECTS: [row.subjects for row in rows],
        **(_failures(rows) if are_powers else {}),
        rates: [None if row.rate is None else row for row in rows],
        _DATA_SETS: [row.analysed for row in rows],
    }
    if len(order) == 1 and are_powers:
        title = f"{title}: {cells.pop(tests)[0]}"
    return _table(result, title, rows, cells, note)


def _sizes(result: StudyResult) -> ReportTable:
    rows = result.tables.sample_size
    cells: dict[TableColumn, list[Any]] = {
        TableColumn("size", "Subjects", _size, confidence=0.95): [
            row if row.reached else "Not reached" for row in rows
        ],
        **_failures(rows),
        TableColumn("at_largest", "Power at the largest size", _at_largest): [
            None if row.reached else row for row in rows
        ],
    }
    title = f"The size for {numbers.level(rows[0].target_power)} power: {in_words(result, rows[0].test)}"
    note = "The intervals are for Monte Carlo error, and take the assumptions as true."
    return _table(result, title, rows, cells, note)


def _notes(result: StudyResult) -> ReportTable:
    rows = result.tables.notes
    cells: dict[TableColumn, list[Any]] = {
        names("kind", "Kind"): [row.kind.capitalize() for row in rows],
        _SUBJECTS: [row.subjects for row in rows],
        _DATA_SETS: [row.replicates for row in rows],
        names("message", "Its first message"): [row.message for row in rows],
    }
    return _table(result, "Warnings and refusals", rows, cells)


def present(result: StudyResult) -> Presentation:
    tables, main = result.tables, main_tests(result)
    note = "Where a test's null hypothesis is true, this is its type I error."
    # A search tries too many sizes to list every test at each.
    others = [] if tables.sample_size else [row for row in tables.rejections if row.name not in main]
    return Presentation(
        title="Sample size, by simulation" if tables.sample_size else "Power, by simulation",
        counts=f"{counted(result.summary.data_sets, 'simulated data set')} from the model {result.settings.model.name}",
        tables=[
            *([_sizes(result)] if tables.sample_size else []),
            _rates(result, "Power", ("Test", "Power"), [row for row in tables.rejections if row.name in main], note),
            _rates(result, "How often the other tests reject", ("Test", "Rate"), others, note),
            _rates(result, "How often each band covers the truth", ("Band", "Coverage"), tables.coverage),
            _notes(result),
        ],
    )
