"""The parts of one entry's `for_each`, in one table and one forest plot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.layout import Layout
from marksurv.analyses.common.presentation import (
    Headline,
    Headlines,
    about_adjustment,
    adjusted_cells,
    adjusted_columns,
)
from marksurv.plans.part_labels import ShownPart
from marksurv.reports import numbers
from marksurv.reports.document.tables import (
    BLANK,
    ESTIMATE,
    ReportTable,
    Subheading,
    TableColumn,
    TableRow,
    beside,
    have_the_same_headings,
    names,
    p_values,
    stacked,
)
from marksurv.reports.text import sentences
from marksurv.tables.alignment_options import as_texts

if TYPE_CHECKING:
    from marksurv.reports.figures.style import Plot

FEW = 4
"""So many parts have each its own sentences and table. More are summed up."""
_ROWS_A_PAGE = 36
_EVERY_PART = "In every analysis"


def tests_of(layout: Layout) -> list[HypothesisTest]:
    """A part's tests that are in a family with others, or else its primary ones."""
    result = layout.result
    return [test for test in result.tests if result._adjusted(test)] or [test for test in result.tests if test.primary]


@dataclass(frozen=True)
class SideBySide:
    parts: Sequence[ShownPart]

    @cached_property
    def _layouts(self) -> list[tuple[str, Layout]]:
        return [(label, layout) for _, label, layout in self.parts if layout]

    @cached_property
    def kind(self) -> tuple[Headlines, float] | None:
        """Headings for all the parts' headlines, and their confidence; if they share a scale and a confidence."""
        found = [(layout.presentation.headlines, layout.settings["confidence"]) for _, layout in self._layouts]
        kinds = {(each and (each.scale, each.counted), confidence) for each, confidence in found}
        if len(kinds) > 1 or not (usable := [each for each, _ in found if each]):
            return None
        quantities = " or ".join(dict.fromkeys(each.quantity.lower() for each in usable)).capitalize()
        arms = usable[0].arms if all(each.arms == usable[0].arms for each in usable) else ("treated", "control")
        return replace(usable[0], quantity=quantities, arms=arms), found[0][1]

    @cached_property
    def estimates(self) -> list[tuple[ShownPart | None, Sequence[Headline]]]:
        """Each part's. Those that all the parts share come first, and once, under None."""
        headlines = [each.layout.presentation.headlines if each.layout and self.kind else None for each in self.parts]
        made = [each.rows for each in headlines if each]
        shared = [row for row in made[0] if all(row in rows for rows in made)] if len(made) > 1 else []
        by_part = [
            (part, [row for row in each.rows if row not in shared] if each else [])
            for part, each in zip(self.parts, headlines, strict=True)
        ]
        return [(None, shared), *by_part] if shared else [*by_part]

    @cached_property
    def one_estimate(self) -> str:
        """What each part estimates, if that is one thing and the same in all."""
        labels = {tuple(row.label for row in rows) for part, rows in self.estimates if part is None or part.layout}
        return min(labels)[0] if len(labels) == 1 and len(min(labels)) == 1 else ""

    @cached_property
    def are_blocks(self) -> bool:
        """Whether the parts' main tables are blocks of one, since they differ only in marks or covariates."""
        varied = {option for each in self.parts for option in each.part.each}
        tables = [layout.presentation.main_table for _, layout in self._layouts]
        if not (varied in ({"mark"}, {"covariates"}) and self.kind and len(tables) == len(self.parts)):
            return False
        headings = [row.text for table in tables for row in table.rows if isinstance(row, Subheading)]
        above = {str(table.rows[0]) for table in tables if table.rows and not isinstance(table.rows[0], Subheading)}
        if any(len(as_texts(value)) > 1 for each in self.parts for value in each.part.each.values()):
            return False
        can_be_drawn = all(not table.spans and any(each.key == ESTIMATE for each in table.columns) for table in tables)
        return can_be_drawn and len(set(headings)) == len(headings) and len(above) <= 1

    def main_table(self, title: str) -> ReportTable:
        mains = [(label, layout.presentation.main_table) for label, layout in self._layouts]
        if self.are_blocks:
            (_, first), *others = mains
            later = [replace(each, rows=each.rows[not isinstance(each.rows[0], Subheading) :]) for _, each in others]
            table = stacked(title, [("", table) for table in (first, *later)])
            apart = (
                f"Each {'mark' if 'mark' in self.parts[0].part.each else 'factor'} was fitted in a model of its own."
            )
            return replace(table, note=sentences(apart, table.note))
        return self._of_headlines(title) if self.kind and len(self.parts) > FEW else self.joined(title, mains)

    def joined(self, title: str, tables: Sequence[tuple[str, ReportTable]]) -> ReportTable:
        """A table of each part: side by side, as for the sites of a baseline table, or else one below another."""
        stand_beside = all(layout.presentation.stands_beside for _, layout in self._layouts)
        if stand_beside and len(tables) <= FEW and have_the_same_headings([table for _, table in tables]):
            return beside(title, tables)
        return stacked(title, tables)

    def _rows_of(self, part: ShownPart | None, estimates: Sequence[Headline]) -> Iterator[TableRow]:
        """A part's one test stands on its heading, and several have a row each."""
        lines = [[row.label, row.counts or BLANK, row.estimate] for row in estimates]
        if part is None or part.layout is None:
            yield from (Subheading(f"{part.label}: failed" if part else _EVERY_PART), *lines)
            return
        layout = part.layout
        tests = [
            [layout.test_in_words(test), BLANK, BLANK, test.p_value, *adjusted_cells(layout.result, test)]
            for test in tests_of(layout)
        ]
        if len(tests) > 1:
            yield from (Subheading(part.label), *lines, *tests)
        elif self.one_estimate:
            yield [part.label, *lines[0][1:], *(tests[0][3:] if tests else ())]
        else:
            yield from (Subheading(part.label, tests[0][1:] if tests else ()), *lines)

    def _of_headlines(self, title: str) -> ReportTable:
        assert self.kind is not None
        (kind, confidence), rows = self.kind, [row for each in self.estimates for row in self._rows_of(*each)]
        show = numbers.on_scale(kind.scale, (row.estimate for _, estimates in self.estimates for row in estimates))
        unit = "%" if kind.scale in ("efficacy", "share") else ""
        columns = [names("what", self.one_estimate), TableColumn("counts", kind.counts_heading, numbers.counts)]
        columns += [
            TableColumn(ESTIMATE, kind.quantity, show, unit=unit, confidence=confidence),
            p_values(),
            *adjusted_columns(),
        ]
        single = [
            layout.test_name(tests[0]).in_words() for _, layout in self._layouts if len(tests := tests_of(layout)) == 1
        ]
        tested = f"Test: {'; or '.join(dict.fromkeys(single))}." if single else ""
        adjusted = dict.fromkeys(about_adjustment(layout.result) for _, layout in self._layouts)
        return ReportTable(
            title, columns, rows, sentences(tested, *adjusted, "Confidence intervals are not adjusted."), None
        )

    def forests(self, title: str) -> "list[Plot]":
        """The forest plot, in as many pieces as it needs pages. There is none unless the parts share a scale."""
        from marksurv.reports.figures.forest import Forest
        from marksurv.reports.figures.style import Plot, label

        if not (self.kind and any(estimates for _, estimates in self.estimates)):
            return []
        kind, table = self.kind[0], self.main_table(title) if self.are_blocks else self._of_headlines(title)

        def plot(rows: Sequence[TableRow], is_first: bool) -> Plot:
            return Plot(
                lambda _: Forest(replace(table, rows=rows), kind.scale, label(kind.quantity, 28)).as_figure(),
                "",
                table.note,
                title if is_first else f"{title}, continued",
                is_table=True,
            )

        return [plot(rows, at == 0) for at, rows in enumerate(_pages(table.rows))]


def _pages(rows: Sequence[TableRow]) -> list[list[TableRow]]:
    """Cut before a heading, unless what stands under one is longer than a page."""
    blocks: list[list[TableRow]] = []
    for row in rows:
        if isinstance(row, Subheading) or not blocks or len(blocks[-1]) == _ROWS_A_PAGE:
            blocks.append([])
        blocks[-1].append(row)
    pages: list[list[TableRow]] = [[]]
    for block in blocks:
        if len(pages[-1]) + len(block) > _ROWS_A_PAGE:
            pages.append([])
        pages[-1] += block
    return pages
