"""What people are to read in place of a result's names and codes: its groups, causes, times and subjects."""

import re
from collections.abc import Mapping
from typing import Any, cast, get_args

from marksurv.analyses.common.contents import Contents, HypothesisTest
from marksurv.errors import shortened
from marksurv.reports import numbers
from marksurv.reports.text import how_many, series
from marksurv.samples.naming import ColumnNames, in_a_sentence
from marksurv.tables import flow
from marksurv.tables.columns.cells import Code, folded, label_of
from marksurv.tables.definitions import TimeUnit

_BARE_CODE = re.compile(r"-?[\d.]+|true|false|yes|no", re.IGNORECASE)
_BAND = re.compile(r"[<>≤≥=]* ?[-−]?[\d.,]+(?:(?: to |[-–])<?[-−]?[\d.,]+)?\+?")
_OF_TREATMENTS = re.compile(r"treat|therapy|regimen|\b(arm|trt\w*|rx|tx|drug|dose|vaccine)\b", re.IGNORECASE)
_MOST_LISTED = 6


class Names(ColumnNames):
    def __init__(self, result: Contents) -> None:
        super().__init__(result.captions, result.glossary)
        self._result = result

    def _setting(self, name: str) -> Any:
        return getattr(self._result.settings, name, None)

    def row(self, column: str | None, level: str) -> str:
        """A level, under a heading that names its column."""
        shown = self.level(column, level)
        return shown.capitalize() if shown in ("no", "yes") else shown

    def amount(self, column: str | None, shown: str) -> str:
        """A number or a band, with any unit."""
        unit = self.unit(column) if _BAND.fullmatch(shown) else None
        return shown + ("" if not unit else unit if unit == "%" else f" {unit}")

    def series_name(self, column: str | None, level: str) -> str:
        """A level in a legend or a column's heading, where a code such as 1 means nothing without its column."""
        if not column:
            return "All subjects" if level == "all" else level
        shown = self.amount(column, self.row(column, level))
        return f"{self.column(column)}: {shown}" if _BARE_CODE.fullmatch(shown) else shown

    def arm(self, level: str) -> str:
        """The same for one of the arms or groups that are compared."""
        return self.series_name(self.arm_column, level)

    def group(self, column: str | None, level: str) -> str:
        """A level within a sentence."""
        shown = self.level(column, level)
        if column and shown in ("no", "yes"):
            return f"{'no ' if shown == 'no' else ''}{self.within(column)}"
        if column and (_BARE_CODE.fullmatch(shown) or _BAND.fullmatch(shown)):
            return f"{self.within(column)} {self.amount(column, shown)}"
        return shortened(shown)

    def in_group(self, level: str) -> str:
        """As in " with Placebo" or " for Women", to follow an estimate. It is empty if there are no groups."""
        if not (column := self.arm_column):
            return ""
        is_given = self._setting("treated") is not None or self.level(column, level) in ("no", "yes")
        is_treatment = is_given or _OF_TREATMENTS.search(f"{column} {self.column(column)}")
        return f" {'with' if is_treatment else 'for'} {self.group(column, level)}"

    @property
    def arm_column(self) -> str | None:
        return cast(str | None, self._setting("treatment") or self._setting("group"))

    @property
    def by_group(self) -> str:
        """To end a title."""
        return f" by {self.within(self.arm_column)}" if self.arm_column else ""

    @property
    def arm_codes(self) -> tuple[str, str]:
        """As the result's tables have them: the treated arm's, and then the controls'."""
        treated, control = (self._setting(arm) for arm in ("treated", "control"))
        return _joined(treated), _joined(control)

    @property
    def arms(self) -> list[str]:
        """For headings."""
        return [shortened(self.group(self.arm_column, arm), 60) for arm in self.arm_codes]

    @property
    def comparison(self) -> str:
        """As in "Antibody against Placebo"."""
        return " against ".join(self.group(self.arm_column, arm) for arm in self.arm_codes)

    def cause(self, cause: str, before_a_code: str = ": ") -> str:
        """For a heading."""
        column = self._setting("cause") or self._setting("event")
        shown, events = self.level(column, cause), self._setting("events") or ()
        if self._setting("cause"):
            return self.series_name(column, cause)
        if not (column and _BARE_CODE.fullmatch(shown)):
            return self.endpoint or shown if shown == "event" else shown
        return self.endpoint or self.column(column) if len(events) < 2 else self.column(column) + before_a_code + shown

    def of_cause(self, cause: str) -> str:
        """Within a sentence. The levels of a column of causes, such as variants, may be proper names."""
        if self._setting("cause"):
            return self.group(self._setting("cause"), cause)
        return shortened(in_a_sentence(self.cause(cause, " ")))

    @property
    def event(self) -> str | None:
        """What all failures are, within a sentence, if they have one name."""
        events = [label_of(each) for each in self._setting("events") or ()]
        if len(events) == 1 and not _BARE_CODE.fullmatch(shown := self.level(self._setting("event"), events[0])):
            return shortened(in_a_sentence(shown))
        return shortened(in_a_sentence(self.endpoint)) if self.endpoint else None

    @property
    def events(self) -> str:
        """The heading of a count of them."""
        return "Deaths" if self.event == "death" else "Events"

    @property
    def endpoint(self) -> str | None:
        """Its label, if it has one. ADaM's is its parameter."""
        time, name = self._setting("time"), self._setting("endpoint")
        label = self.caption(time).label
        return label if (name or (time or "").upper() == "AVAL") and label not in (name, "Analysis Value") else None

    @property
    def time_unit(self) -> TimeUnit | None:
        """From the column's description; or from its name, if that is just a unit."""
        if self._setting("end_date"):
            return "days"
        column = self._setting("time") or ""
        unit = (self.unit(column) or column).lower().removesuffix("s") + "s"
        return cast(TimeUnit, unit) if unit in get_args(TimeUnit) else None

    def time(self, time: float) -> str:
        """As in "24 months", or "time 24"."""
        if (unit := self.time_unit) is None:
            return f"time {numbers.exact(time)}"
        return f"{numbers.exact(time)} {unit.removesuffix('s') if time == 1 else unit}"

    def period(self, start: float, end: float) -> str:
        """As in "0 to 12 months"."""
        return (
            f"{numbers.exact(start)} to {self.time(end)}"
            if self.time_unit
            else f"{self.time(start)} to {numbers.exact(end)}"
        )

    @property
    def time_axis(self) -> str:
        return (self.time_unit or "").capitalize() or self.axis(self._setting("time") or "Time")

    def value(self, column: str, value: Code) -> str:
        """One that a request gave."""
        levels = {folded(code): code for code in self.caption(column).levels or ()}
        if isinstance(value, float | int) and not isinstance(value, bool) and folded(label_of(value)) not in levels:
            rounded = float(f"{value:.4g}") if len(f"{value:.10g}".strip("-0.")) > 8 else value
            return self.amount(column, numbers.exact(rounded, is_grouped=not numbers.are_years([value])))
        code = numbers.setting(value) if isinstance(value, bool) else label_of(value)
        return shortened(self.amount(column, self.level(column, levels.get(folded(code), code)))) or "blank"

    def conditions(self, given: Mapping[str, Any]) -> str:
        """A filter or a profile, as in "sex Men and age ≥60 years"."""
        return series([self._condition(column, wanted) for column, wanted in given.items() if wanted is not None])

    def _condition(self, column: str, wanted: Any, before_a_number: str = " ") -> str:
        if isinstance(wanted, Mapping):
            ends = [numbers.RANGE_SIGNS[end] + self.value(column, at) for end, at in wanted.items() if at is not None]
            return f"{self.within(column)} {' and '.join(ends)}"
        values = [self.value(column, each) for each in (wanted if isinstance(wanted, list) else [wanted])]
        if values in (["no"], ["yes"]):
            return self.group(column, values[0])
        if len(values) > _MOST_LISTED:
            values[_MOST_LISTED:] = [how_many(len(values) - _MOST_LISTED, "other")]
        sign = before_a_number if all(_BAND.match(each) for each in values) else " = "
        return self.within(column) + sign + series(values, "or")

    def given(self, where: str | None) -> str:
        """For a term that is also in a product: as in "with sex = Women", from its field `given`."""
        held = [
            self._condition(part.column, part.level, " at ")
            if part.level
            else f"{self.within(part.column)} at its median"
            for part in self.glossary.get(where or "", ())
        ]
        return f"with {series(held) or where}" if where else ""

    @property
    def filter(self) -> str:
        """The conditions of `where`, but for that which picks ADaM's endpoint."""
        where = self._setting("where") or {}
        return self.conditions(
            {name: each for name, each in where.items() if name.upper() != "PARAMCD" or not self.endpoint}
        )

    @property
    def which(self) -> str:
        """To follow "those", if a filter or a landmark kept only some."""
        followed = f" who were event-free at {self.time(landmark)}" if (landmark := self._setting("landmark")) else ""
        return (f" with {self.filter}" if self.filter else "") + followed

    @property
    def subjects(self) -> str:
        """How many were analysed, and which."""
        noun = "case" if self._setting("failures_only") else "subject"
        return how_many(self._result.summary["subjects"], noun) + self.which

    @property
    def among(self) -> str:
        """To begin a sentence, if there is a landmark."""
        landmark = self._setting("landmark")
        return f"among those who were event-free at {self.time(landmark)}, " if landmark else ""

    def about(self, test: HypothesisTest) -> str:
        """Whatever cause, groups, family or covariate a test is of."""
        cause, group, groups, family, covariate = (
            getattr(test, name, None) for name in ("cause", "group", "groups", "family", "covariate")
        )
        named = [
            cause and self.cause(cause),
            " vs ".join(map(self.arm, groups or filter(None, [group]))),
            family if family != "all" else "",
            covariate and self.term(covariate),
        ]
        return "; ".join(filter(None, named))

    def step(self, label: str) -> str:
        """Who leaves at a step of the table `flow`. Those that we named are named for columns."""
        where = self._setting("where") or {}
        named = {flow.other_groups(self.arm_column or ""): "In another group"}
        named[flow.not_selected(where)] = f"Not selected ({self.conditions(where)})"
        if landmark := self._setting("landmark"):
            named[flow.BEFORE_LANDMARK] = f"An event or the end of follow-up by {self.time(landmark)}"
        return named.get(label, label)


def _joined(levels: object) -> str:
    return " + ".join(map(str, levels)) if isinstance(levels, list) else str(levels)
