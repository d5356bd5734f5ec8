"""Endpoints, which are times to the first of some events; and milestones, which may happen on the way."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from marksurv.errors import Notice, counted, listing, refusal
from marksurv.preparing.evaluation import Evaluation
from marksurv.preparing.expressions.syntax import Formula
from marksurv.preparing.expressions.values import Value, categorical
from marksurv.preparing.request import EndpointDefinition, MilestoneDefinition
from marksurv.preparing.workbench import Workbench
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.tables.columns.cells import folded, label_of
from marksurv.tables.columns.lookup import spelling_in
from marksurv.tables.columns.messages import name_rows
from marksurv.tables.definitions import CENSORED, Definitions, Endpoint, MilestoneScale, converted
from marksurv.tables.table import Caption

_SAME_TIME = 1e-10
"""Times that are so near, relatively, differ only by rounding."""
Formulas = Mapping[str, Formula]
"""By their fields."""


class _Happening(NamedTuple):
    """An event or a milestone. Where it is not known whether it happened, or when, it `is_unknown`."""

    time: Value
    happened: Bools
    is_unknown: Bools


def _happening(bench: Workbench, formulas: Formulas, field: str, until: Value | None) -> _Happening:
    when = Evaluation(bench, formulas[key]).condition().numbers if (key := f"{field}.when") in formulas else None
    if (formula := formulas.get(f"{field}.time")) is None:
        assert until is not None
        time = until
    else:
        time = Evaluation(bench, formula).times(None if when is None else when == 1)
    if when is None:
        return _Happening(time, ~time.blank, np.zeros(len(time.numbers), bool))
    return _Happening(time, when == 1, np.isnan(when) | ((when == 1) & time.blank))


def add_milestone(bench: Workbench, name: str, given: MilestoneDefinition, formulas: Formulas) -> None:
    time, happened, is_unknown = _happening(bench, formulas, field := f"milestones.{name}", None)
    times = np.where(is_unknown, np.nan, np.where(happened, time.numbers, np.inf))
    bench.add(pl.Series(name, times, nan_to_null=True), field, formulas.values(), Caption(given.label))
    kinds: dict[str, MilestoneScale] = {"date": "date", "number": "number"}
    bench.define(Definitions(milestones={name: kinds.get(time.kind, "either")}))


class EndpointMaker:
    def __init__(
        self, bench: Workbench, name: str, given: EndpointDefinition, formulas: Formulas, defined: Mapping[str, Formula]
    ) -> None:
        """`defined` has the expressions of derived columns, by name."""
        self._bench, self._name, self._given, self._formulas, self._defined = bench, name, given, formulas, defined
        self._field = field = f"endpoints.{name}"
        self._until = Evaluation(bench, formulas[f"{field}.until"]).times()
        self._origin = Evaluation(bench, formulas[f"{field}.origin"]).times() if given.origin else None
        self._events = {
            cause: _happening(bench, formulas, f"{field}.events.{cause}", self._until) for cause in given.events
        }
        self._is_dated = self._check_kinds()
        self._zero = self._origin.numbers if self._origin else 0.0

    def add(self) -> None:
        bench, given, name = self._bench, self._given, self._name
        label, raw_unit = given.label or name, "days" if self._is_dated else given.unit
        unit, end = given.convert_to or raw_unit, self._until.numbers - self._zero
        remedy = "Correct it; or if the subject entered after the cut-off, leave the row out with keep."
        self._fault("until", end < 0, "follow-up ends before the origin", remedy)
        time, cause, is_unknown = self._first_events(end)
        causes = [label_of(each) for each in ([label] if given.composite else given.events)]
        if len({CENSORED, *map(folded, causes)}) <= len(causes):
            message = f"{self._field}: the causes {listing(causes)} need names that differ, and not {CENSORED!r}."
            raise refusal(message, field=self._field)
        notices = tuple(self._notices(end, time, ~is_unknown & bench.kept))
        endpoint = Endpoint(
            label, f"{name} ({unit or 'time'})", f"{name} (event)", given.origin and f"{name} (origin)",
            self._is_dated, raw_unit, unit, notices,
        )  # fmt: skip
        codes = np.where(is_unknown, -1, np.minimum(cause, len(causes)))
        times = pl.Series(
            endpoint.time, np.where(is_unknown, np.nan, converted(time, raw_unit, unit)), nan_to_null=True
        )
        used = self._formulas.values()
        bench.add(times, self._field, used, Caption(label, unit))
        bench.add(categorical(endpoint.event, codes, [CENSORED, *causes]), self._field, used, Caption(label))
        if self._origin and endpoint.origin:
            bench.add(self._origin.as_column(endpoint.origin), self._field, [self._formulas[f"{self._field}.origin"]])
        bench.define(Definitions(endpoints={name: endpoint}))

    def _check_kinds(self) -> bool:
        """Whether its times are dates."""
        field, given = self._field, self._given
        values = {
            "origin": self._origin,
            "until": self._until,
            **{cause: each.time for cause, each in self._events.items()},
        }
        dates, numbers = (
            [name for name, value in values.items() if value and value.kind == kind] for kind in ("date", "number")
        )
        fault = ""
        if dates and numbers:
            fault = f"the times of {listing(dates)} are dates, and those of {listing(numbers)} numbers. Give one kind."
        elif dates and not given.origin:
            fault = "its times are dates, so it needs an origin. Give the date of time zero, such as randomisation's."
        elif dates and given.unit not in (None, "days"):
            fault = f"dates count in days. Leave unit out, and set convert_to to {given.convert_to or given.unit}."
        elif given.convert_to and not (dates or given.unit):
            fault = "convert_to needs unit, which is that of the raw times."
        if fault:
            raise refusal(f"{field}: {fault}", field=field)
        return bool(dates)

    def _fault(self, key: str, rows: Bools, found: str, remedy: str) -> None:
        formula = self._formulas.get(field := f"{self._field}.{key}")
        column = spelling_in(self._bench.table, formula.root.leaf) if formula and not formula.root.parts else None
        self._bench.fault(field, rows, f"{field}: {found}", remedy, column)

    def _first_events(self, end: Floats) -> tuple[Floats, Ints, Bools]:
        """Each row's time; its cause, from 1, or 0 if it is censored; and whether those are unknown."""
        time, cause, is_unknown = end, np.zeros(len(end), np.int64), ~(end >= 0)
        for number, (name, event) in enumerate(self._events.items(), 1):
            at = event.time.numbers - self._zero
            early = event.happened & (at < 0)
            remedy = "Correct it; or leave the row out with keep, as for one who was never at risk."
            if self._given.events[name].time:
                self._fault(f"events.{name}.time", early, "the event is before the origin", remedy)
            counts = event.happened & np.where(cause > 0, at < time * (1 - _SAME_TIME), at <= end * (1 + _SAME_TIME))
            time, cause = np.where(counts, np.minimum(at, end), time), np.where(counts, number, cause)
            is_unknown = is_unknown | event.is_unknown | early
        return time, cause, is_unknown

    def _notices(self, end: Floats, time: Floats, in_use: Bools) -> Iterator[Notice]:
        lead = f"In endpoint {self._name!r},"
        yield from self._about_a_cut_off(in_use)
        for cause, event in self._events.items():
            at = event.time.numbers - self._zero
            if (late := in_use & event.happened & (at > end * (1 + _SAME_TIME))).any():
                message = f"{lead} {cause!r} came after the end of follow-up, and did not count, in {_rows(late)}."
                yield Notice("events_after_follow_up", message)
            if (sooner := in_use & ~event.happened & (at < time * (1 - _SAME_TIME))).any():
                yield Notice(
                    "follow_up_differs",
                    f"{lead} follow-up for {cause!r} ends before the subject's own in {_rows(sooner)}. Any such event "
                    "in between was not seen, so its incidence may be too low. To censor there, set until to the "
                    "earlier of the two times, with min.",
                )
            if in_use.any() and not (in_use & event.happened).any():
                yield Notice("event_never_happens", f"{lead} {cause!r} happens to nobody. Check its time and when.")

    def _about_a_cut_off(self, in_use: Bools) -> Iterator[Notice]:
        """With until as min(seen, a fixed time), an event "at the end of follow-up" may have come after the cut-off."""
        formula = self._formulas[f"{self._field}.until"]
        while (
            formula.root.operation == "column"
            and (name := spelling_in(self._bench.table, formula.root.leaf)) in self._defined
        ):
            formula = self._defined[name or ""]
        own = tuple(part for part in formula.root.parts if part.columns)
        if formula.root.operation != "min" or not 0 < len(own) < len(formula.root.parts):
            return
        seen = Evaluation(self._bench, formula).value_of(replace(formula.root, parts=own)).numbers
        example = formula.text_of(own[0]) if len(own) == 1 else f"min({', '.join(map(formula.text_of, own))})"
        for cause, event in self._events.items():
            if not self._given.events[cause].time:
                found = "with no time of its own, the event would be counted at the cut-off, though it came later,"
                rows = event.happened & (seen > self._until.numbers)
                self._fault(f"events.{cause}", rows, found, f"Give it its time, as in time: {example}.")
        if (assumed := in_use & np.isnan(seen)).any():
            message = (
                f"In endpoint {self._name!r}, {example} is blank in {_rows(assumed)}. Since min skips blanks, those "
                "were taken to be followed until the cut-off. If they were not, fill it in, or leave them out by keep."
            )
            yield Notice("follow_up_assumed", message)


def _rows(rows: Bools) -> str:
    return f"{counted(int(rows.sum()), 'row')} ({name_rows(rows)})"
