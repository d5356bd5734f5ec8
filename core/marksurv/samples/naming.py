"""What people read in place of the names of columns, levels and a model's terms. Without a label, it is the name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from marksurv.errors import listing, shortened
from marksurv.samples.name_parts import NamePart, function_in, term_name
from marksurv.tables.columns.cells import folded
from marksurv.tables.table import Caption
from marksurv.tables.wide import BY_POSITION

Glossary = dict[str, list[NamePart]]
Quote = Callable[..., str]
"""Lists some names, or some levels of one column, as `ColumnNames.quoted` does."""
_KINDS_BY_POSITION = {"pos_": "Residue", "mismatch_": "Mismatch", "sequon_": "Sequon"}
_FUNCTION_NAMES = {"log": "Log", "log2": "Log₂", "log10": "Log₁₀", "sqrt": "Square root of"}
_PROPER_NAMES = re.compile(
    "Alzheimer|Apgar|Barthel|Binet|Breslow|Charlson|Child|Clark|Crohn|Delta|Env|Framingham|Gag|Glasgow|Gleason|Hamming|"
    "Hodgkin|Kaposi|Karnofsky|Lansky|Mayo|Nef|Omicron|Parkinson|Philadelphia|Pol|Rai|Rankin|Sokal|Spike"
)
"""That often begin a label, and keep their capital within a sentence."""


def in_a_sentence(label: str) -> str:
    """Without its first capital; unless it has others, or begins with an abbreviation or a proper name."""
    first = re.match(r"[^\W\d_]+(?![\w'’–])", label)
    if not first or len(first[0]) < 2 or not first[0].istitle() or _PROPER_NAMES.fullmatch(first[0]):
        return label
    return label if re.search(r"[ -][A-Z][a-z]", label) else label[0].lower() + label[1:]


def capitalised(words: str) -> str:
    """To begin a sentence or a heading. A word such as eGFR or p53 is left alone."""
    return words[0].upper() + words[1:] if re.match(r"[a-z][^\W\dA-Z_]*(?!\w)", words) else words


class ColumnNames:
    def __init__(self, captions: Mapping[str, Caption], glossary: Glossary | None = None) -> None:
        self._captions = captions
        self.glossary = glossary or {}
        """The parts of each name that joins several. Columns and levels may hold any sign, as CD4:CD8 and age>=65
        do, so no name can be taken apart afterwards."""

    def parts(self, name: str) -> Sequence[NamePart]:
        return self.glossary.get(name) or [NamePart(name)]

    def define(self, column: str, level: str) -> str:
        """The name of a column at one of its levels, which joins the glossary."""
        name = term_name(parts := [NamePart(column, level)])
        self.glossary[name] = parts
        return name

    def caption(self, column: str | None) -> Caption:
        """A request may have spelt the column otherwise, or given its label."""
        if not column or column in self._captions:
            return self._captions.get(column or "", Caption())
        spelt = folded(column)
        return next(
            (each for name, each in self._captions.items() if spelt in (folded(name), folded(each.label or ""))),
            Caption(),
        )

    def label(self, name: str) -> str | None:
        """Of a column, or of a function of one such as log(x)."""
        if label := self.caption(name).label:
            return label
        if found := BY_POSITION.fullmatch(name):
            return f"{_KINDS_BY_POSITION[found[1]]} at position {found[2]}{found[3]}"
        if call := function_in(name):
            function, inside, _ = call
            return self.column(inside) if function == "spline" else f"{_FUNCTION_NAMES[function]} {self.within(inside)}"
        return None

    def column(self, name: str) -> str:
        return self.label(name) or name

    def within(self, name: str) -> str:
        """A column within a sentence."""
        return shortened(in_a_sentence(label) if (label := self.label(name)) else name)

    def unit(self, name: str | None) -> str | None:
        return self.caption(name).unit

    def heading(self, name: str) -> str:
        """As in "Age, years"."""
        return ", ".join(filter(None, [self.column(name), self.unit(name)]))

    def axis(self, name: str) -> str:
        """As in "Age (years)"."""
        return self.column(name) + (f" ({unit})" if (unit := self.unit(name)) else "")

    def level(self, column: str | None, level: str) -> str:
        """An arm that pools levels has all their labels."""
        labels = self.caption(column).levels or {}
        pooled = [part.level for part in self.glossary.get(level, ()) if part.column == column and part.level]
        return " + ".join(labels.get(each, each) for each in (pooled if len(pooled) > 1 else [level]))

    def term(self, term: str) -> str:
        """As in "Sex (Men)", or "Sex (Men) × Age"."""
        return " × ".join(
            self.column(part.column) + ("" if part.level is None else f" ({self.level(part.column, part.level)})")
            for part in self.parts(term)
        )

    def terms(self, entries: Iterable[str]) -> str:
        """As a request lists them, within a sentence."""
        sides = [[self._factor(part.column) for part in self.parts(entry)] for entry in entries]
        named = [" and ".join(each) + (", with their interaction" if each[1:] else "") for each in sides]
        between, last = ("; ", "; and ") if any(each[1:] for each in sides) else (", ", " and ")
        return last.join(filter(None, [between.join(named[:-1]), *named[-1:]]))

    def _factor(self, name: str) -> str:
        is_spline = (call := function_in(name)) and call[0] == "spline"
        return f"a spline of {self.within(name)}" if is_spline else self.within(name)

    def quoted(self, *names: str, of: str | None = None) -> str:
        """For a warning: columns or terms, or else levels `of` a column, each after any label.

        They stay as the file spells them, since the remedy needs that.
        """

        def quote(name: str) -> str:
            label, spelt = self.level(of, name) if of else self._given_label(name), repr(shortened(name))
            return spelt if folded(label) == folded(name) else f"{shortened(label)} ({spelt})"

        return listing(names, quote=quote)

    def _given_label(self, name: str) -> str:
        """Of a column or a term. It is the name, unless some part of that was given a label."""
        parts = self.parts(name)
        if len(parts) == 1 and parts[0].level is None:
            return self.caption(name).label or name
        return self.term(name) if any(self.caption(part.column) != Caption() for part in parts) else name
