"""New columns: from an expression, or by cut, recode or cross."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
import polars as pl

from marksurv.errors import counted, listing, refusal
from marksurv.preparing.evaluation import ROUNDING, Evaluation
from marksurv.preparing.expressions.syntax import Formula
from marksurv.preparing.expressions.values import categorical
from marksurv.preparing.request import MOST_LEVELS, Derivation
from marksurv.preparing.workbench import Workbench
from marksurv.stats.arrays import Floats
from marksurv.tables.columns.cells import Labels, folded, matcher, read_labels


def derive(bench: Workbench, name: str, how: Derivation | None, formulas: Sequence[Formula]) -> None:
    """`formulas` are the expression; or those within `how`."""
    field, first = formulas[0].field, Evaluation(bench, formulas[0])
    if how is None and formulas[0].root.operation == "column":
        _copy(bench, name, formulas[0])
    elif how is None:
        value = first.value()
        if value.kind == "label":
            _check_levels(field, value.levels)
        bench.add(value.as_column(name), field, formulas)
        bench.remember(name, value)
    else:
        if how.cut:
            labels = _cut(field, first.numbers(), how)
        elif how.recode:
            labels = _recode(bench, formulas[0], first.labels(), how)
        else:
            labels = _cross(field, [Evaluation(bench, formula).labels() for formula in formulas])
        _check_levels(field, labels.levels)
        bench.add(categorical(name, labels.codes, labels.levels), field, formulas)


def _copy(bench: Workbench, name: str, formula: Formula) -> None:
    source = bench.name_of(formula, formula.root)
    bench.add(bench.table.frame[source].alias(name), formula.field, [formula])
    bench.annotate(name, bench.table.value_labels.get(source), bench.table.captions.get(source))
    if (cells := bench.cells(source)).value.kind == "date":
        bench.remember(name, *cells)


def _check_levels(field: str, levels: Sequence[str]) -> None:
    if not 0 < len(levels) <= MOST_LEVELS:
        raise refusal(f"{field}: it has {counted(len(levels), 'level')}, and needs 1 to {MOST_LEVELS:,}.", field=field)
    if len(set(map(folded, levels))) < len(levels):
        raise refusal(f"{field}: some of the levels {listing(levels)} are alike. Give each its own name.", field=field)
    if lost := set(map(folded, levels)) - set(map(folded, read_labels(pl.Series(levels)).levels)):
        message = f"{field}: among these levels, {listing(lost)} would be read as a blank. Name it otherwise."
        raise refusal(message, field=field)


def _cut(field: str, numbers: Floats, how: Derivation) -> Labels:
    breaks = np.array(how.breaks or ())
    if how.quantiles:
        known = numbers[~np.isnan(numbers)]
        breaks = np.quantile(known, np.arange(1, how.quantiles) / how.quantiles) if len(known) else breaks
        if len(np.unique(breaks)) < how.quantiles - 1:
            message = f"{field}: the values are too few, or too often tied, for {how.quantiles} bands. Give breaks."
            raise refusal(message, field=field)
    slack = ROUNDING * np.abs(breaks)
    if how.closed == "right":
        codes = np.searchsorted(breaks + slack, numbers, "left")
    else:
        codes = np.searchsorted(breaks - slack, numbers, "right")
    return Labels(np.where(np.isnan(numbers), -1, codes), tuple(how.levels or _bands(breaks, how)))


def _bands(breaks: Floats, how: Derivation) -> list[str]:
    """Quantiles get four figures, or as many more as tell them apart."""
    for figures in range(4 if how.quantiles else 15, 18):
        ends = [np.format_float_positional(end + 0.0, figures, fractional=False, trim="-") for end in breaks]
        if len(set(ends)) == len(ends):
            break
    if how.closed == "right":
        return [f"≤{ends[0]}", *(f">{low} to {high}" for low, high in pairwise(ends)), f">{ends[-1]}"]
    return [f"<{ends[0]}", *(f"{low} to <{high}" for low, high in pairwise(ends)), f"≥{ends[-1]}"]


def _recode(bench: Workbench, formula: Formula, old: Labels, how: Derivation) -> Labels:
    field, listed = formula.field, how.levels if isinstance(how.levels, dict) else {}
    column = bench.name_of(formula, formula.root) if formula.root.operation == "column" else None
    declared = bench.table.value_labels.get(column or "", {}).values() if column else old.levels
    levels = list(dict.fromkeys([*(listed or old.levels), *filter(None, [how.others, how.blank])]))
    new = np.full(len(old.levels) + 1, -1) if listed else np.append(np.arange(len(old.levels)), -1)
    find, find_declared = matcher(old.levels), matcher(list(declared))
    for level, code in ((level, code) for level, codes in listed.items() for code in codes):
        if not (found := find(old.named(code))) and not find_declared(old.named(code)):
            message = f"{field}: {formula.text!r} never holds {code!r}. It has {listing(old.levels) or 'no values'}."
            raise refusal(message, field=field, column=column)
        if not np.isin(new[found], (-1, levels.index(level))).all():
            raise refusal(f"{field}: the code {code!r} is in two levels. Keep it in one.", field=field)
        new[found] = levels.index(level)
    unlisted = np.flatnonzero(new[:-1] < 0).tolist()
    if how.others:
        new[unlisted] = levels.index(how.others)
    elif unlisted:
        codes = listing(old.levels[at] for at in unlisted)
        found_there = f"{field}: {formula.text!r} has a code that no level lists ({codes})"
        bench.fault(field, old.among(unlisted), found_there, "List it, or name a level for others.", column)
    if how.blank:
        new[-1] = levels.index(how.blank)
    return Labels(new[old.codes], tuple(levels))


def _cross(field: str, columns: Sequence[Labels]) -> Labels:
    def paired(first: Labels, second: Labels) -> Labels:
        known, width = (first.codes >= 0) & (second.codes >= 0), len(second.levels)
        pairs, places = np.unique((first.codes * width + second.codes)[known], return_inverse=True)
        if len(pairs) > MOST_LEVELS:
            message = f"{field}: it has {len(pairs):,} levels, and {MOST_LEVELS:,} is the most. Cut numbers first."
            raise refusal(message, field=field)
        codes = np.full(len(known), -1)
        codes[known] = places
        return Labels(codes, tuple(f"{first.levels[at // width]} / {second.levels[at % width]}" for at in pairs))

    return reduce(paired, columns)
