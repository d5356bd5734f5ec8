"""Survival in words, and in one table with a column for each group, as a paper has it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Headline, Headlines, Presentation, TestName, about_adjustment
from marksurv.analyses.common.quantities import Quantity, time_on_a_curve
from marksurv.analyses.common.rates import table_of_rates
from marksurv.analyses.kaplan_meier.result import KaplanMeierResult
from marksurv.errors import shortened
from marksurv.reports import numbers
from marksurv.reports.document.tables import BLANK, Cell, ReportTable, TableColumn, names
from marksurv.reports.journals import rules
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import Phrase, how_many, sentences, series, subjects_and_failures
from marksurv.samples.naming import capitalised, in_a_sentence

TEST_NAMES = {"logrank": TestName("Log-rank test"), "proportional_hazards": TestName("Proportional hazards")}
_IN_THE_TABLE = ("survival", "at_times", "quantiles", "hazard_ratios", "restricted_means", "follow_up")
TABLES = dict.fromkeys([*_IN_THE_TABLE, "rates"], "") | {"hazard_ratios": "group", "restricted_means": "tau"}
CURVES = ("curves", "censorings")
FIGURES = {"curves": ""}
_MOST_QUOTED = 4


def subject_of(result: KaplanMeierResult) -> str:
    """What the curves are of."""
    words = Names(result)
    return capitalised(words.endpoint or "survival") if _is_of_survival(words) else Phrase("Freedom from ", words.event)


def _is_of_survival(words: Names) -> bool:
    return "surviv" in (words.endpoint or "survival").lower()


def _time_format(result: KaplanMeierResult) -> numbers.Format:
    """One for medians, follow-up and means alike."""
    last = max(row.last_time for row in result.tables.groups)
    return numbers.format_for([0, last * (1 - 1e-9) / 3])


def _decimals(result: KaplanMeierResult) -> int:
    """More where failures are rare."""
    fall = 1 - min(row.estimate for row in result.tables.curves if row.estimate is not None)
    return 2 if 0 < fall < 0.02 else 1


class _Sentences:
    def __init__(self, result: KaplanMeierResult) -> None:
        self._result, self._names, self._confidence = result, Names(result), result.settings.confidence
        self._show, self._unit = _time_format(result), f" {unit}" if (unit := self._names.time_unit) else ""

    def _by_group(self, texts: Sequence[tuple[str, str]]) -> str:
        parts = [text + self._names.in_group(group) for group, text in texts[:_MOST_QUOTED]]
        return series(parts) + (f", among {how_many(len(texts), 'group')}" if len(texts) > _MOST_QUOTED else "")

    def _group(self, level: str) -> str:
        return self._names.group(self._result.settings.group, level)

    def _level(self, place: int) -> float | None:
        return numbers.said_once(self._confidence, place)

    def survival(self) -> str:
        result, time = self._result, self._result.settings.quoted_time
        if time is None:
            return sentences("None of the times asked for was within every group's follow-up.", self._ratios())
        rows, decimals = [row for row in result.tables.at_times if row.time == time], _decimals(result)
        texts = [(row.group, numbers.percent(limits_of(row), decimals, self._level(at))) for at, row in enumerate(rows)]
        what = self._names.among + in_a_sentence(shortened(subject_of(result), 130))
        found = f"{capitalised(what)} at {self._names.time(time)} was {self._by_group(texts)}"
        ratios = result.tables.hazard_ratios
        if len(ratios) == 1 and ratios[0].estimate is not None and ratios[0].versus == rows[0].group:
            ratio = numbers.ratio_in_brackets("hazard ratio", limits_of(ratios[0]), self._confidence)
            return f"{found} ({ratio}; {self._test()})."
        return sentences(f"{found}.", self._ratios())

    def _test(self) -> str:
        p_value = self._result.tests[0].p_value
        kind = "stratified log-rank" if self._result.settings.strata else "log-rank"
        return "there was no log-rank test" if p_value is None else f"{kind} {numbers.p_equals(p_value)}"

    def _ratios(self) -> str:
        if not self._result.tests:
            return ""
        rows = self._result.tables.hazard_ratios
        ratios = [
            f"{numbers.ratio(limits_of(row), self._level(at))} for {self._group(row.group)}"
            for at, row in enumerate(each for each in rows[: _MOST_QUOTED - 1] if each.estimate is not None)
        ]
        if not ratios:
            return f"No hazard ratio could be estimated ({self._test()})."
        return f"Against {self._group(rows[0].versus)}, the hazard ratio was {series(ratios)} ({self._test()})."

    def medians(self) -> str:
        tables, found, what = self._result.tables, [], subject_of(self._result)
        what = in_a_sentence(shortened(what)) if _is_of_survival(self._names) else f"time to {self._names.event}"
        medians = [row for row in tables.quantiles if row.level == 0.5]
        if any(row.time is not None for row in medians):
            texts = [
                (row.group, numbers.reached((row.time, row.lower, row.upper), self._show, self._unit, self._level(at)))
                for at, row in enumerate(medians)
            ]
            found.append(f"Median {what} was {self._by_group(texts)}.")
        elif medians:
            found.append(f"Median {what} was not reached.")
        if (followed := tables.follow_up[-1].median) is not None:
            found.append(f"Median follow-up was {self._show(followed)}{self._unit}.")
        return " ".join(found)

    def means(self) -> str:
        tables, tau = self._result.tables, self._result.settings.tau
        if tau is None:
            return ""
        texts = [
            (row.group, numbers.with_limits(limits_of(row), self._show, self._unit, self._level(at)))
            for at, row in enumerate(tables.restricted_means)
        ]
        sentence = f"The restricted mean survival time up to {self._names.time(tau)} was {self._by_group(texts)}"
        if len(tables.restricted_means_differences) != 1:
            return f"{sentence}."
        (gap,) = tables.restricted_means_differences
        tested = "" if gap.p_value is None else numbers.p_equals(gap.p_value)
        difference = numbers.with_limits(limits_of(gap), self._show, self._unit, self._level(2), tested)
        return f"{sentence}, a difference of {difference}."


def findings(result: KaplanMeierResult) -> list[str]:
    say = _Sentences(result)
    return list(filter(None, [say.survival(), say.medians(), say.means()]))


def _lines(result: KaplanMeierResult) -> Iterator[tuple[str, dict[Any, Any]]]:
    """Each row's heading, and its cell for each group."""
    tables, settings, words, show = result.tables, result.settings, Names(result), _time_format(result)
    ci, unit = f"({numbers.ci(settings.confidence)})", f", {words.time_unit}" * bool(words.time_unit)
    control = {settings.control: "Reference"}
    reached, mean = partial(numbers.reached, show=show), partial(numbers.with_limits, show=show)
    yield words.events, {row.group: row.events for row in tables.groups}
    for level in settings.quantiles or ():
        name = "Median" if level == 0.5 else f"Time until {numbers.level(level)} had an event"
        own = (row for row in tables.quantiles if row.level == level)
        yield f"{name}{unit} {ci}", {row.group: Cell((row.time, row.lower, row.upper), reached) for row in own}
    percent = partial(numbers.percent, decimals=_decimals(result), unit="")
    for time in settings.times or ():
        own_rows = [row for row in tables.at_times if row.time == time]
        if time > (settings.landmark or 0) or any(row.estimate != 1 for row in own_rows):
            yield f"At {words.time(time)}, % {ci}", {row.group: Cell(limits_of(row), percent) for row in own_rows}
    if tables.hazard_ratios:
        yield (
            f"Hazard ratio {ci}",
            control | {row.group: Cell(limits_of(row), numbers.ratio) for row in tables.hazard_ratios},
        )
    for test in result.tests[:1]:
        heading = f"{'Stratified log-rank' if settings.strata else 'Log-rank'} {rules().p_name}"
        yield heading, {tables.groups[-1].group: Cell(test.p_value, numbers.p_value)}
        if adjusted := result._adjusted(test):
            yield f"Adjusted {rules().p_name}", {tables.groups[-1].group: Cell(adjusted.p_holm, numbers.p_value)}
    if settings.tau:
        means = {row.group: Cell(limits_of(row), mean) for row in tables.restricted_means}
        yield f"Restricted mean to {words.time(settings.tau)} {ci}", means
    if gaps := {row.group: Cell(limits_of(row), mean) for row in tables.restricted_means_differences}:
        yield f"Difference in restricted means {ci}", control | gaps
    yield (
        f"Median follow-up{unit} (quartiles)",
        {
            row.group or "all": Cell((row.median, row.lower_quartile, row.upper_quartile), reached)
            for row in tables.follow_up[: len(tables.groups)]
        },
    )


def _headlines(result: KaplanMeierResult) -> Headlines:
    tables, settings, words = result.tables, result.settings, Names(result)
    events = {row.group: row.events for row in tables.groups}
    if tables.hazard_ratios:
        rows = [
            Headline(
                f"{words.arm(row.group)} vs {words.arm(row.versus)}",
                (events[row.group], events[row.versus]),
                limits_of(row),
            )
            for row in tables.hazard_ratios
        ]
        return Headlines("Hazard ratio", "ratio", "Events", rows)
    quoted = [row for row in tables.at_times if row.time == settings.quoted_time]
    rows = [Headline(f"At {words.time(row.time)}", (events[row.group],), limits_of(row)) for row in quoted]
    return Headlines("Survival", "share", "Events", rows)


def quantities(result: KaplanMeierResult) -> Iterator[Quantity]:
    tables, settings, words = result.tables, result.settings, Names(result)
    for ratio in tables.hazard_ratios:
        keys = {"group": ratio.group, "versus": ratio.versus}
        listed = ("Hazard ratio", f"{ratio.group} vs {ratio.versus}")
        label = f"Hazard ratio, {words.arm(ratio.group)} vs {words.arm(ratio.versus)}"
        yield Quantity("hazard_ratio", keys, label, "ratio", limits_of(ratio), None, listed)
    for row in (row for row in tables.at_times if row.time == settings.quoted_time):
        curve = [each for each in (*tables.at_times, *tables.curves) if each.group == row.group]
        yield Quantity(
            "survival",
            {"group": row.group},
            f"Survival{words.in_group(row.group)}",
            "share",
            limits_of(row),
            time_on_a_curve(result, row.time, row.time, curve),
            None if tables.hazard_ratios else ("Survival", f"{row.group}, at time {numbers.exact(row.time)}"),
        )


def present(result: KaplanMeierResult) -> Presentation:
    settings, groups, words = result.settings, result.tables.groups, Names(result)
    columns = [TableColumn(("group", row.group), words.arm(row.group), subjects=row.subjects) for row in groups]
    rows = [[heading, *(cells.get(row.group, BLANK) for row in groups)] for heading, cells in _lines(result)]
    note = sentences(
        "Follow-up is by the reverse Kaplan–Meier method.",
        f"Hazard ratios and the log-rank test are stratified by {words.terms(settings.strata)}."
        if settings.strata
        else "",
        settings.case_weights and "Estimates are weighted, and counts are not.",
        "A dash is past the end of follow-up." if any(row.estimate is None for row in result.tables.at_times) else "",
        about_adjustment(result, has_q=False),
    )
    return Presentation(
        title="Kaplan–Meier survival",
        counts=subjects_and_failures(result.summary.subjects, result.summary.events),
        tables=[
            ReportTable(subject_of(result), [names("what", ""), *columns], rows, note, names=_IN_THE_TABLE),
            table_of_rates(result),
        ],
        headlines=_headlines(result),
    )
