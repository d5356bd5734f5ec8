"""Which levels of a trial's treatment column are the treated arm, and which the control."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from marksurv.errors import counted, listing, refusal
from marksurv.samples.name_parts import NamePart
from marksurv.samples.naming import Quote
from marksurv.samples.selection import Column, LabelColumn, Selection
from marksurv.stats.arrays import Bools
from marksurv.tables import flow
from marksurv.tables.columns.cells import Code, Labels, label_of, matches

Levels = Code | Sequence[Code]

_CONTROL = re.compile("(?i)plac[eé]bo|[ck]ontrol|sham|untreated|unvaccinated|standard|usual")


class ArmLevels(NamedTuple):
    """The levels that each arm pools."""

    control: list[str]
    treated: list[str]

    @property
    def names(self) -> tuple[str, str]:
        return " + ".join(self.control), " + ".join(self.treated)

    def pooled(self, column: LabelColumn) -> LabelColumn:
        """With a level for each arm, the controls' first."""
        arm_of = [int(level in self.treated) for level in column.raw.levels]
        return replace(column, raw=Labels(np.take(arm_of, column.raw.codes), self.names, column.raw.by_code))

    def as_read(self) -> dict[str, object]:
        """For a result's settings."""
        return {field: levels[0] if len(levels) == 1 else levels for field, levels in self._asdict().items()}


@dataclass(frozen=True)
class Arms:
    column: str
    treated: Bools
    levels: ArmLevels
    quote: Quote

    @property
    def names(self) -> tuple[str, str]:
        """The control's, then the treated arm's."""
        return self.levels.names

    @property
    def quoted(self) -> list[str]:
        return list(map(self.quote, self.names))

    @property
    def rows(self) -> tuple[Bools, Bools]:
        """The controls', then the treated arm's."""
        return ~self.treated, self.treated


def levels_named(labels: Labels, wanted: Levels, field: str, column: str) -> list[str]:
    """A text that is no level may be a list with commas, as the command passes one on."""
    if isinstance(wanted, Code):
        is_list = isinstance(wanted, str) and not matches(labels.named(wanted), labels.levels)
        wanted = str(wanted).split(",") if is_list else [wanted]
    chosen = []
    for label in map(labels.named, wanted):
        if len(found := matches(label, labels.levels)) != 1:
            fault = "matches several values" if found else "is not a value"
            message = f"{field}: {label!r} {fault} of column {column!r}. Use one of {listing(labels.levels)}."
            raise refusal(message, field=field, column=column)
        chosen.append(labels.levels[found[0]])
    return list(dict.fromkeys(chosen))


def _keep_levels(selection: Selection, series: pl.Series, kept: list[str], code: str, why: str) -> None:
    labels = selection.labels_of(series)
    if others := [level for level in labels.only(selection.kept).levels if level not in kept]:
        rows = labels.rows_with(others) & selection.kept
        column = Column(selection, "", series.name)
        left_out = f"{counted(int(rows.sum()), 'row')} with {column.quote(*others)} in column {column.quoted}"
        selection.warn(code, f"Left out, as {why}: {left_out}.")
        selection.keep(~rows, flow.other_groups(series.name))


def keep_arms(selection: Selection, name: str, treated: Levels, control: Levels, field: str = "treatment") -> None:
    """Leave out the rows of any other arms. Call it first, so that nothing else is asked of them."""
    series = selection.series(field, name)
    present = selection.labels_of(series).only(selection.kept)
    controls, others = arm_levels(present, Column(selection, field, series.name), treated, control)
    _keep_levels(selection, series, controls + others, "arms_left_out", "neither treated nor control")


def keep_groups(selection: Selection, name: str, wanted: Sequence[Code] | None) -> list[str] | None:
    """Likewise for groups. Returns their order, if the request or the column's own type gives one."""
    series = selection.series("group", name)
    if wanted is None:
        return list(map(label_of, series.dtype.categories)) if isinstance(series.dtype, pl.Enum) else None
    order = levels_named(selection.labels_of(series).only(selection.kept), wanted, "groups", series.name)
    _keep_levels(selection, series, order, "groups_left_out", "not in groups")
    return order


def arm_levels(labels: Labels, column: Column, treated: Levels | None, control: Levels | None) -> ArmLevels:
    """An arm that the request does not name is the one level left."""
    name, named = column.name, {"control": control, "treated": treated}
    message = f"The treatment must have two levels, and column {name!r} has {listing(labels.levels)}."
    if len(labels.levels) < 2:
        raise refusal(f"{message} Check the column, and that where keeps both arms.", field=column.field, column=name)
    sides = [[] if wanted is None else levels_named(labels, wanted, field, name) for field, wanted in named.items()]
    if shared := [level for level in sides[0] if level in sides[1]]:
        raise refusal(
            f"{listing(shared)} is in both treated and control. Keep it in one.", field="control", column=name
        )
    rest = [level for level in labels.levels if level not in sides[0] + sides[1]]
    if not all(sides) and len(rest) != 1:
        remedy = "List those of each arm in treated and control, or keep two with where."
        raise refusal(f"{message} {remedy}", field=column.field, column=name)
    arms = ArmLevels(sides[0] or rest, sides[1] or rest)
    for arm, levels in zip(arms.names, arms, strict=True):
        column.selection.names.glossary |= {arm: [NamePart(name, level) for level in levels]} if levels[1:] else {}
    return arms


def read_arms(treatment: LabelColumn, treated: Levels | None, control: Levels | None, failed: Bools) -> Arms:
    """If the request names neither arm, 1 is treated."""
    labels, name = treatment.values, treatment.name
    is_assumed = treated is None and control is None
    controls, others = arm_levels(labels, treatment, 1 if is_assumed and len(labels.levels) == 2 else treated, control)
    if is_assumed and (labels.code_of(controls[0]) not in ("0", "-1") or _CONTROL.search(others[0])):
        treatment.selection.warn(
            "treated_assumed",
            f"In column {treatment.quoted}, {treatment.quote(*others)} was taken as the treated arm, and "
            f"{treatment.quote(*controls)} as the control. To confirm or change that, set treated.",
        )
    arms = Arms(name, labels.rows_with(others), ArmLevels(controls, others), treatment.quote)
    if not (failed & ~arms.treated).any():
        message = f"Nobody with {listing(controls)} in column {name!r} fails, so efficacy against them does not exist."
        remedy = "Check which arm is treated, or compare the arms' incidence instead."
        raise refusal(f"{message} {remedy}", field="treatment", column=name)
    return arms
