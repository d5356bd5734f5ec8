"""Which levels of a trial's treatment column are the treated arm, and which the control."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marksurv.errors import counted, listing, refusal
from marksurv.samples.cells import Code, Labels, matches
from marksurv.samples.selection import LabelColumn, Selection
from marksurv.stats.arrays import Bools

Levels = Code | Sequence[Code]

_CONTROL = re.compile("(?i)plac[eé]bo|[ck]ontrol|sham|untreated|unvaccinated|standard|usual")


@dataclass(frozen=True)
class Arms:
    column: str
    treated: Bools
    levels: tuple[list[str], list[str]]
    """The control's, then the treated arm's."""

    @property
    def names(self) -> tuple[str, str]:
        return " + ".join(self.levels[0]), " + ".join(self.levels[1])

    def as_read(self) -> dict[str, object]:
        """For a result's settings."""
        control, treated = (levels[0] if len(levels) == 1 else levels for levels in self.levels)
        return {"treatment": self.column, "control": control, "treated": treated}


def _levels_named(labels: Labels, wanted: Levels, field: str, column: str) -> list[str]:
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


def keep_arms(selection: Selection, name: str, treated: Levels, control: Levels) -> None:
    """Leave out the rows of any other arms. Call it first, so that nothing else is asked of them."""
    series = selection.series("treatment", name)
    labels = selection.labels_of(series)
    present = labels.only(selection.kept)
    sides = [_levels_named(present, *side, series.name) for side in ((treated, "treated"), (control, "control"))]
    if shared := [level for level in sides[0] if level in sides[1]]:
        selection.fail(f"{listing(shared)} is in both treated and control. Keep it in one.", "control", series.name)
    if others := [level for level in present.levels if level not in sides[0] + sides[1]]:
        rows = labels.among([labels.levels.index(level) for level in others]) & selection.kept
        left_out = f"{counted(int(rows.sum()), 'row')} with {listing(others)} in column {series.name!r}"
        selection.warn("arms_left_out", f"Left out, as neither treated nor control: {left_out}.")
        selection.kept = selection.kept & ~rows


def read_arms(treatment: LabelColumn, treated: Levels | None, control: Levels | None, failed: Bools) -> Arms:
    """An arm that the request does not name is the one level left. If it names neither, 1 is treated."""
    labels, name = treatment.values, treatment.name
    is_assumed = treated is None and control is None
    if len(labels.levels) < 2:
        message = f"The treatment must have two levels, and column {name!r} has {listing(labels.levels)}."
        raise refusal(f"{message} Check the column, and that where keeps both arms.", field="treatment", column=name)
    named = {"control": control, "treated": 1 if is_assumed else treated}
    if is_assumed and len(labels.levels) > 2:
        named["treated"] = None
    sides = [[] if wanted is None else _levels_named(labels, wanted, field, name) for field, wanted in named.items()]
    rest = [level for level in labels.levels if level not in sides[0] + sides[1]]
    if not all(sides) and len(rest) != 1:
        message = f"The treatment must have two levels, and column {name!r} has {listing(labels.levels)}."
        remedy = "List those of each arm in treated and control, or keep two with where."
        raise refusal(f"{message} {remedy}", field="treatment", column=name)
    controls, others = sides[0] or rest, sides[1] or rest
    if is_assumed and (labels.code_of(controls[0]) not in ("0", "-1") or _CONTROL.search(others[0])):
        message = f"In column {name!r}, {others[0]!r} was taken as the treated arm, and {controls[0]!r} as the control."
        treatment.selection.warn("treated_assumed", f"{message} To confirm or change that, set treated.")
    arms = Arms(name, labels.among([labels.levels.index(level) for level in others]), (controls, others))
    for levels, count in zip(arms.levels, np.bincount(arms.treated[failed], minlength=2), strict=True):
        if count == 0:
            message = f"Nobody with {listing(levels)} in column {name!r} fails."
            remedy = "No hazard ratio exists: compare the arms' incidence instead."
            raise refusal(f"{message} {remedy}", field="treatment", column=name)
    return arms
