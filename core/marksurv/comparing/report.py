"""A comparison as people read it: what changed first, then a table for each kind of thing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from marksurv.comparing.contents import (
    ChangedOption,
    ComparedCount,
    ComparedEstimate,
    ComparedSource,
    Comparison,
    TestInRun,
)
from marksurv.comparing.findings import verdict
from marksurv.errors import counted, shortened
from marksurv.plans.parts import in_words
from marksurv.reports import numbers
from marksurv.reports.document.blocks import Block, Document, Findings, Heading, Paragraph, section
from marksurv.reports.document.tables import BLANK, Cell, ReportTable, Subheading, TableColumn, TableRow, names
from marksurv.reports.text import clauses, some_of
from marksurv.reports.writers.csv import as_json_text
from marksurv.samples.naming import capitalised

_SIDES = (TableColumn("old", "Old"), TableColumn("new", "New"))
_SIDES_IN_WORDS = (TableColumn("old", "Old", role="text"), TableColumn("new", "New", role="text"))


def document_of(comparison: Comparison) -> Document:
    old, new = comparison.old, comparison.new
    defaults = [row for row in comparison.options if not row.is_given]
    blocks: list[Block] = [
        Findings(comparison.findings),
        _sources(comparison),
        _options("Options that differ", [row for row in comparison.options if row.is_given], _unrounded),
        *(table(comparison) for table in (_estimates, _conclusions, _counts)),
        *section(Heading("Cautions"), list(_cautions(comparison))),
        *section(Heading("Findings that differ", is_folded=True), list(_findings(comparison))),
        *section(
            Heading("Defaults that moved", is_folded=True),
            [_options("Settings that each run took from its data", defaults, numbers.setting)],
        ),
    ]
    rehearsed = [name for name, run in (("old", old), ("new", new)) if run.is_rehearsal]
    which = "Both runs are rehearsals" if rehearsed[1:] else f"The {''.join(rehearsed)} run is a rehearsal"
    banner = f"{which}, in which no comparison is real." if rehearsed else ""
    return Document("What changed between two runs", [f"Old: {old.name}", f"New: {new.name}"], "", blocks, banner)


def _part(row: Any) -> str:
    return f"{row.name}: {in_words(row.each)}" if row.each else str(row.name)


def _by_part(rows: Iterable[Any], cells_of: Callable[[Any], Sequence[Any]]) -> list[TableRow]:
    found: list[TableRow] = []
    for heading, same in groupby(rows, _part):
        found += [*([Subheading(heading)] if heading else []), *map(cells_of, same)]
    return found


def _sources(comparison: Comparison) -> ReportTable:
    def cells(row: ComparedSource) -> list[str]:
        sides = [
            f"{side.name or 'A table'}, {counted(side.rows, 'row')}"
            + (f", SHA-256 {side.sha256[:12]}" if side.sha256 else "")
            if side
            else numbers.ABSENT
            for side in (row.old, row.new)
        ]
        return [*sides, {True: "changed", False: "the same", None: "not known"}[row.is_changed]]

    columns = [*_SIDES_IN_WORDS, TableColumn("bytes", "Its bytes", role="text")]
    return ReportTable("Sources", columns, list(map(cells, comparison.sources)), most_rows=None)


def _unrounded(value: Any) -> str:
    """It may differ only in its last figures."""
    if isinstance(value, list):
        return ", ".join(map(_unrounded, value)) or "none"
    return numbers.exact(value, is_grouped=False) if isinstance(value, float) else numbers.setting(value)


def _options(title: str, changes: list[ChangedOption], show: Callable[[Any], str]) -> ReportTable:
    """One row for a change, however many parts have it."""
    alike: dict[str, list[ChangedOption]] = {}
    for row in changes:
        alike.setdefault(as_json_text([row.option, row.old, row.new]), []).append(row)
    rows = []
    for same in alike.values():
        values = ("not set" if value is None else shortened(show(value)) for value in (same[0].old, same[0].new))
        rows.append([same[0].option, *values, some_of(list(map(_part, same)), 2) if same[0].name else BLANK])
    columns = [names("option", "Option"), *_SIDES_IN_WORDS, TableColumn("parts", "In", role="text")]
    return ReportTable(title, columns, rows, most_rows=None)


def _estimate_cells(row: ComparedEstimate) -> list[Any]:
    sides = [side for side in (row.old, row.new) if side]
    places = dict.fromkeys(side.at_in_words for side in sides)
    named = clauses(row.label, *[*places][:1]) if row.is_at_one_place else f"{row.label} (old {', new '.join(places)})"
    show = numbers.on_scale(row.scale, (side.on_its_scale for side in sides))
    label = clauses(named, "%" if row.scale in ("efficacy", "share") else "")
    return [label, *(Cell(side.on_its_scale, show) if side else None for side in (row.old, row.new))]


def _estimates(comparison: Comparison) -> ReportTable:
    note = (
        "Confidence intervals are in brackets. Where a default time has moved, both estimates are taken at one time if "
        "they can be, so one may not be what its own findings quote. A dash is an estimate that a run lacks."
    )
    rows = _by_part(comparison.estimates, _estimate_cells)
    return ReportTable("Headline estimates", [names("estimate", "Estimate"), *_SIDES], rows, note, None)


def _p_values(test: TestInRun) -> str:
    adjusted = "" if test.p_adjusted in (None, test.p_value) else f" ({numbers.p_value(test.p_adjusted)})"
    return numbers.p_value(test.p_value) + adjusted


def _conclusions(comparison: Comparison) -> ReportTable:
    sides = [TableColumn(name, f"{name.capitalize()} p", _p_values) for name in ("old", "new")]
    columns = [names("test", "Test"), *sides, TableColumn("verdict", "Conclusion", role="text")]
    rows = _by_part(comparison.conclusions, lambda row: [row.label, row.old, row.new, capitalised(verdict(row))])
    note = "The tests in a family, or else the primary ones. A p-value in brackets is Holm's, and decides."
    return ReportTable("Conclusions", columns, rows, note, None)


def _counts(comparison: Comparison) -> ReportTable:
    def signed(change: float) -> str:
        return f"{'+' if change > 0 else '−'}{numbers.count(abs(change))}"

    def figures(row: ComparedCount) -> str:
        """A lone cause's are those of all causes."""
        return as_json_text(
            [_part(row), row.keys["count"], row.keys.get("group"), row.keys.get("step"), row.old, row.new]
        )

    of_all_causes = {figures(row) for row in comparison.counts if "cause" not in row.keys}
    changed = [row for row in comparison.counts if row.old != row.new]
    changed = [row for row in changed if "cause" not in row.keys or figures(row) not in of_all_causes]
    rows = _by_part(
        changed, lambda row: [row.label, row.old, row.new, None if None in (row.old, row.new) else row.new - row.old]
    )
    columns = [names("count", "Count"), *_SIDES, TableColumn("change", "Change", signed)]
    return ReportTable("Counts that differ", columns, rows, most_rows=None)


def _cautions(comparison: Comparison) -> Iterator[Paragraph]:
    for row in sorted(comparison.cautions, key=lambda row: (bool(row.old), bool(row.new))):
        fate = "Gone" if not row.new else "In both" if row.old else "New"
        lead = f"{fate}, {_part(row)}:" if row.name else f"{fate}:"
        yield from (
            Paragraph(text, "caution" if fate == "New" else "quiet", lead, row.code) for text in row.new or row.old
        )


def _findings(comparison: Comparison) -> Iterator[Paragraph]:
    for part in comparison.parts:
        if part.old and part.new and part.old != part.new:
            for name, side in (("Old", part.old), ("New", part.new)):
                lead = f"{name}, {_part(part)}:" if part.name else f"{name}:"
                yield Paragraph(
                    " ".join(side.findings) or f"It {side.status}.", "quiet" if name == "Old" else "body", lead
                )
