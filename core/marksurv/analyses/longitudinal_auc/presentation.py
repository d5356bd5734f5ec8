"""Areas under the curve in words and tables: each group's average over time, and whether the groups differ."""

from collections.abc import Iterator, Mapping, Sequence

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Derived, Headline, Headlines, Presentation, TestName
from marksurv.analyses.common.quantities import Place, Quantity
from marksurv.analyses.common.rows import Row
from marksurv.analyses.longitudinal_auc.result import AreaDifferenceRow, AreaRow, AverageRow, LongitudinalAucResult
from marksurv.reports import numbers
from marksurv.reports.document.tables import ReportTable, TableColumn, names, times
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Claim, Phrase, evidence, how_many, rejects, series

TEST_NAMES = {
    "supremum": TestName("Largest difference in area"),
    "l2": TestName("Integrated squared difference"),
    "endpoint": TestName("Difference in area at the end"),
    "one_sample": TestName("Departure from zero"),
    "subject_average": TestName("Difference in the subjects' own averages"),
}
TABLES = dict.fromkeys(("averages", "at_times", "curves"), "")
CURVES = ("curves", "difference", "trajectories", "subjects")
FIGURES = {"averages": "", "curves": "", "difference": "group", "trajectories": ""}


def groups_of(result: LongitudinalAucResult) -> list[str]:
    return list(dict.fromkeys(row.group for row in result.tables.curves))


def differences_of(result: LongitudinalAucResult) -> dict[str, list[AreaDifferenceRow]]:
    """Each pair's rows, under a name such as "a − b". Results of earlier releases have one pair, and do not name it."""
    pairs: dict[str, list[AreaDifferenceRow]] = {}
    only = groups_of(result)
    for row in result.tables.difference:
        pair = only if row.group is None else [row.group, row.versus or ""]
        pairs.setdefault(" − ".join(map(Names(result).arm, pair)), []).append(row)
    return pairs


def _curves(result: LongitudinalAucResult) -> list[tuple[str, Sequence[AreaRow]]]:
    """Each group's rows under its label, and then those of the difference, if there are two."""
    curves: list[tuple[str, Sequence[AreaRow]]] = [
        (group, [row for row in result.tables.curves if row.group == group]) for group in groups_of(result)
    ]
    return [*curves, ("Difference", result.tables.difference)] if len(curves) == 2 else curves


def _estimates(result: LongitudinalAucResult, time: float, *, averaged: bool) -> list[numbers.Estimate]:
    """For each of `_curves`, at a time that they all have: the area, or the average value that it amounts to."""
    length = time - result.settings.interval[0] if averaged else 1
    found = []
    for _, rows in _curves(result):
        row = min(rows, key=lambda row: abs(row.time - time))
        value, lower, upper = (None if area is None else area / length for area in limits_of(row))
        found.append((value, lower, upper))
    return found


def measured(result: LongitudinalAucResult, article: str = "the ") -> str:
    """Within a sentence."""
    settings = result.settings
    return Phrase(f"{article}change in " if settings.change_from_baseline else "", Names(result).within(settings.value))


def unit_of(result: LongitudinalAucResult) -> str:
    return Names(result).unit(result.settings.value) or ""


def _followed(result: LongitudinalAucResult, time: float) -> list[int]:
    """In each group."""
    rows = ([row for row in result.tables.curves if row.group == group] for group in groups_of(result))
    return [min(own, key=lambda row: abs(row.time - time)).followed for own in rows]


def _whose(result: LongitudinalAucResult, row: AverageRow) -> str:
    return " − ".join(Names(result).arm(each) for each in (row.group, row.versus) if each is not None)


def _in_each(result: LongitudinalAucResult, estimates: Mapping[str, numbers.Estimate], show: numbers.Format) -> str:
    """Each group's estimate, for a sentence."""
    settings, unit = result.settings, unit_of(result) and f" {unit_of(result)}"
    return series(
        [
            numbers.with_limits(estimate, show, unit, numbers.said_once(settings.confidence, at))
            + Names(result).in_group(group)
            for at, (group, estimate) in enumerate(estimates.items())
        ]
    )


def _claim(result: LongitudinalAucResult, name: str, what: str) -> Claim:
    """Of several pairs, one is named only if its test survives adjustment for them all."""
    tests = [test for test in result.tests if test.name == name]
    if len(tests) == 1:
        return Claim(f"the groups' {what} differed", tests[0].p_value)
    best = min(tests, key=lambda test: test.p_value if test.p_value is not None else 2)
    p_value = best.p_holm or best.p_value
    whom = (
        series([Names(result).group(result.settings.group, each) for each in best.groups or ()])
        if rejects(p_value, result.settings.confidence)
        else "any two groups"
    )
    return Claim(f"the {what} of {whom} differed, adjusted for the {len(tests)} pairs", p_value)


def _about_the_subjects(result: LongitudinalAucResult, show: numbers.Format) -> list[str]:
    """Results of earlier releases lack the table."""
    confidence = result.settings.confidence
    rows = [row for row in result.tables.averages if row.method == "per_subject"]
    if not (own := [row for row in rows if row.versus is None]):
        return []
    counted_in, staying = sum(row.subjects for row in own), sum(_followed(result, result.settings.interval[1]))
    if counted_in == staying:
        return []
    each = _in_each(result, {row.group: limits_of(row) for row in own}, show)
    sentences = [
        f"Taking each of {how_many(counted_in, 'subject')} over its own follow-up, the mean time-averaged value "
        f"was {each}."
    ]
    sentences += (
        [evidence([_claim(result, "subject_average", "time-averaged values")], confidence)] if len(own) > 1 else []
    )
    sentences.append(
        f"The two kinds of average differ in the {numbers.count(counted_in - staying)} who left early: the first "
        "leaves them out, and the second counts their early values alone. Neither shows what would have happened had "
        "they stayed."
    )
    return [" ".join(sentences)]


def findings(result: LongitudinalAucResult) -> list[str]:
    settings, what, labels = result.settings, measured(result), groups_of(result)
    start, end = settings.interval
    estimates = _estimates(result, end, averaged=True)
    show = numbers.format_for(value for estimate in estimates for value in estimate)
    words, followed = Names(result), _followed(result, end)
    groups = [words.group(settings.group, label) for label in labels] if len(labels) > 1 else []
    each = _in_each(result, dict(zip(labels, estimates, strict=False)), show)
    period = words.period(*(float(f"{time:.6g}") for time in (start, end)))
    found = [
        f"Averaged from {period}, {what} was {each}. That rests "
        f"on the {series(list(map(numbers.count, followed)))} subjects followed to the end, of "
        f"{numbers.count(result.summary.subjects)} in all."
    ]
    claim = Claim("its mean departed from zero at some time", result.tests[0].p_value)
    if groups:
        claim = _claim(result, "supremum", "mean courses")
    if len(groups) == 2:
        difference = numbers.with_limits(
            estimates[2], show, unit_of(result) and f" {unit_of(result)}", settings.confidence
        )
        found.append(f"The difference, {groups[0]} minus {groups[1]}, was {difference}.")
    elif groups:
        rows = (row for row in result.tables.averages if row.versus is not None and row.method == "followed_to_end")
        estimates = [limits_of(row) for row in rows]
    found.append(evidence([claim], settings.confidence))
    is_apart = any(map(numbers.excludes_zero, estimates if len(groups) > 2 else estimates[-1:]))
    if claim.p_value is not None and is_apart != rejects(claim.p_value, settings.confidence):
        found[-1] += (
            " The interval and the test disagree: the interval is for the area up to the end, and the test is of the "
            f"largest area up to any time, among all who were followed that long{', in any pair' * (len(groups) > 2)}."
        )
    return found + _about_the_subjects(result, show)


def _both_ways(result: LongitudinalAucResult) -> ReportTable:
    rows = result.tables.averages
    show = numbers.on_scale("number", map(limits_of, rows))
    places = {pair: place for place, pair in enumerate(dict.fromkeys((row.group, row.versus) for row in rows))}
    cells = [
        [
            _whose(result, row),
            "Those followed to the end" if row.method == "followed_to_end" else "Each over its own follow-up",
            row.subjects,
            limits_of(row),
        ]
        for row in sorted(rows, key=lambda row: places[row.group, row.versus])
    ]
    columns = [names("group", "Group"), names("method", "Whose average"), TableColumn("subjects", "Subjects")]
    columns.append(TableColumn("mean", "Mean", show, unit=unit_of(result), confidence=result.settings.confidence))
    return ReportTable(
        Phrase("Average over time of ", measured(result)),
        columns,
        cells,
        "The two agree if nobody leaves early.",
        names=("averages",),
    )


def _times(result: LongitudinalAucResult) -> list[float]:
    start, end = result.settings.interval
    return sorted({time for time in result.settings.times or () if start < time < end} | {end})


def _averages_at_times(result: LongitudinalAucResult) -> list[Row]:
    return [
        {"group": group, "time": time} | dict(zip(("estimate", "lower", "upper"), estimate, strict=True))
        for time in _times(result)
        for (group, _), estimate in zip(_curves(result), _estimates(result, time, averaged=True), strict=True)
    ]


def _quoted_averages(result: LongitudinalAucResult) -> list[AverageRow]:
    """The pairs' differences, or the one sample's own average."""
    averages = [row for row in result.tables.averages if row.method == "followed_to_end"]
    return [row for row in averages if row.versus is not None] or averages


def quantities(result: LongitudinalAucResult) -> Iterator[Quantity]:
    start, end = result.settings.interval
    place = Place(f"{start:.10g} to {end:.10g}", f"from {Names(result).period(start, end)}")
    for row in _quoted_averages(result):
        keys = row.model_dump(include={"group", "versus"}, exclude_none=True)
        label, listed = f"Average over time, {_whose(result, row)}", ("Average over time", " − ".join(keys.values()))
        yield Quantity("average_over_time", keys, label, "number", limits_of(row), place, listed)


def _headlines(result: LongitudinalAucResult) -> Headlines:
    rows = [Headline(_whose(result, row), (row.subjects,), limits_of(row)) for row in _quoted_averages(result)]
    return Headlines("Average over time", "number", "Followed to the end", rows)


def _table(result: LongitudinalAucResult, title: str, *, averaged: bool) -> ReportTable:
    settings, ends = result.settings, _times(result)
    estimates = [_estimates(result, time, averaged=averaged) for time in ends]
    show = numbers.on_scale("number", (estimate for row in estimates for estimate in row))
    columns = [
        times(f"Up to ({Names(result).time_axis.lower()})", numbers.format_for(ends)),
        *(TableColumn(("curve", label), Names(result).arm(label), show) for label, _ in _curves(result)),
        TableColumn("followed", "Subjects followed", numbers.counts),
    ]
    rows = [[time, *row, _followed(result, time)] for time, row in zip(ends, estimates, strict=True)]
    return ReportTable(
        Phrase(f"{title} ", measured(result), f" ({numbers.ci(settings.confidence)})"),
        columns,
        rows,
        names=("at_times" if averaged else "curves",),
    )


def present(result: LongitudinalAucResult) -> Presentation:
    averaged = sum(row.subjects for row in result.tables.averages if row.method == "per_subject" and row.versus is None)
    followed = {"averaged": averaged, "left_early": averaged - sum(_followed(result, result.settings.interval[1]))}
    return Presentation(
        title="Mean course of a repeated measurement",
        counts=f"{how_many(result.summary.subjects, 'subject')}, {how_many(result.summary.visits, 'visit')}",
        tables=[
            _both_ways(result),
            _table(result, "Average up to each time of", averaged=True),
            _table(result, "Mean area under", averaged=False),
        ],
        headlines=_headlines(result),
        derived={"averages_at_times": Derived(_averages_at_times(result), ("time",)), "followed": Derived([followed])},
    )
