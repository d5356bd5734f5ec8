"""What a reader gathers, besides the cells, on its way to a table."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import polars as pl

from marksurv.errors import Notice, Problem, listing, set_to, shortened
from marksurv.tables.adam import orders_from_twins
from marksurv.tables.definitions import Definitions
from marksurv.tables.table import Caption, Table
from marksurv.warning_codes import Severity

_LONGEST_CAPTION = 256


@dataclass(frozen=True, kw_only=True)
class Draft:
    """Most fields are those of `Table`."""

    notices: list[Notice] = field(default_factory=list)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    other_names: dict[str, str] = field(default_factory=dict)
    unreadable: dict[str, Problem] = field(default_factory=dict)
    unjoined: dict[str, int] = field(default_factory=dict)
    aligned: dict[str, str] = field(default_factory=dict)
    captions: dict[str, Caption] = field(default_factory=dict)
    earlier: list[Table] = field(default_factory=list)
    """The tables that it has taken over."""

    def warn(self, code: str, message: str, severity: Severity | None = None) -> None:
        self.notices.append(Notice(code, message, severity) if severity else Notice(code, message))

    def set_aside(self, column: str, fault: str, rows: Iterable[int] = (), option: str = "data", *choices: str) -> None:
        """Leave a column out. Its fault, a phrase that follows its name, matters only to a request that uses it.

        `choices` are the values of the option that would mend it.
        """
        self.unreadable[column] = Problem(
            f"Column {column!r} {fault}", option, column, tuple(rows), set_to(option, *choices)
        )

    def frame_of(self, columns: Iterable[pl.Series]) -> pl.DataFrame:
        """Columns that share a name are one if their cells agree. Otherwise each gets a number after the name."""
        named: dict[str, list[pl.Series]] = defaultdict(list)
        for column in columns:
            named[column.name].append(column)
        kept = {}
        for name, (first, *others) in named.items():
            if name not in self.unreadable and all(first.equals(other) for other in others):
                kept[name] = first
                continue
            numbered = [f"{name} ({number})" for number in range(1, len(others) + 2)]
            if name in self.unreadable or any(new in named for new in numbered):
                self.set_aside(name, "occurs more than once. Give each column a name of its own.")
            else:
                self.set_aside(name, f"occurs more than once. Choose one of {listing(numbered)}, or rename them.")
                kept.update(zip(numbered, [first, *others], strict=True))
        return pl.DataFrame(kept)

    def label(self, column: pl.Series, labels: Mapping[Any, str]) -> pl.Series:
        """Note the labels of a column's codes, and return the column.

        If the labels are all numbers, as when an R factor has been through Stata, they replace the codes.
        """
        texts = {_code_text(code): text.strip() for code, text in labels.items() if text.strip()}
        numbers = pl.Series(list(texts.values()), dtype=pl.String).cast(pl.Float64, strict=False)
        if texts and column.dtype.is_numeric() and not numbers.has_nulls():
            codes = column.cast(pl.String).str.strip_suffix(".0")
            if codes.drop_nulls().is_in(list(texts)).all():
                column, texts = codes.replace(texts), {text: text for text in texts.values()}
        if texts:
            self.value_labels[column.name] = texts
        return column

    def describe(self, column: str, label: object, unit: object = None) -> None:
        """Note a column's label and unit, as far as they are text."""
        texts = [shortened(text.strip(), _LONGEST_CAPTION) if isinstance(text, str) else "" for text in (label, unit)]
        if any(texts):
            self.captions[column] = Caption(texts[0] or None, texts[1] or None)

    def note_categories(self, column: str, categories: Iterable[Any]) -> None:
        """Declare a column categorical, with its levels in this order, whatever they look like."""
        if texts := {text: text for text in map(_code_text, categories) if text}:
            self.value_labels[column] = texts

    def take_over(self, table: Table) -> None:
        self.notices.extend(table.notices)
        self.value_labels.update((name, dict(labels)) for name, labels in table.value_labels.items())
        self.other_names.update(table.other_names)
        self.unreadable.update(table.unreadable)
        self.unjoined.update(table.unjoined)
        self.aligned.update(table.aligned)
        self.captions.update(table.captions)
        self.earlier.append(table)

    def table(self, frame: pl.DataFrame) -> Table:
        names, captions = set(frame.columns), dict(self.captions)
        for name, levels in orders_from_twins(frame).items():
            if name not in self.value_labels:
                captions[name] = replace(captions.get(name, Caption()), levels=levels)
        return Table(
            frame,
            tuple(self.notices),
            value_labels={name: labels for name, labels in self.value_labels.items() if name in names},
            other_names={other: name for other, name in self.other_names.items() if name in names},
            unreadable=self.unreadable,
            unjoined=self.unjoined,
            aligned=self.aligned,
            captions={name: caption for name, caption in captions.items() if name in names},
            definitions=reduce(operator.or_, (table.definitions for table in self.earlier), Definitions()).only(names),
            lineage=self.earlier[0].origin if self.earlier else None,
            unmatched=self.earlier[0].unmatched if len(self.earlier) == 1 else (),
        )


def _code_text(code: Any) -> str:
    return repr(code).removesuffix(".0") if isinstance(code, float) else str(code).strip()
