"""The joint report: a summary, a section for each entry, the methods, further results, and the plan itself."""

import json
from collections.abc import Iterator

from marksurv.analyses.common import display
from marksurv.analyses.common.layout import notices, record_of
from marksurv.errors import cautions_in
from marksurv.plans.contents import PlanContents
from marksurv.plans.entries import ShownEntry, entries_of
from marksurv.plans.families import Hypothesis
from marksurv.plans.files import as_yaml
from marksurv.plans.methods import methods_and_references, sections_named
from marksurv.plans.parts import part_name
from marksurv.plans.presentation import about_its_size, about_the_families, counts_of, grouped_notices
from marksurv.registry import ANALYSES
from marksurv.reports.document.blocks import (
    Block,
    Document,
    Findings,
    Heading,
    Paragraph,
    TableOfContents,
    paragraphs,
    section,
)
from marksurv.reports.document.tables import ReportTable, TableColumn, names, p_values, q_values
from marksurv.reports.text import sentences
from marksurv.samples.naming import in_a_sentence

OWN_WARNINGS = ("parts_failed", "hypotheses_untested", "few_draws_for_family", "default_skipped", "default_replaced")
_MOST_IN_FULL = 40
"""With more entries than this, their further tables and figures are only in the bundle."""
_MOST_IN_BRIEF = 12


def _document(result: PlanContents, blocks: list[Block]) -> Document:
    title, banner = result.settings.heading, display.banner_of(result)
    return Document(title, result._source.names, counts_of(result), blocks, banner, style=result._style)


def _in_brief(entries: list[ShownEntry]) -> list[str]:
    """Each entry's number and title, and its first findings."""
    return [sentences(f"{number}. {each.entry.heading}.", *each.in_brief) for number, each in enumerate(entries, 1)]


def _hypotheses(result: PlanContents, entries: list[ShownEntry]) -> ReportTable:
    parts = {(part.part.name, json.dumps(part.part.each)): part for each in entries for part in each.parts}
    families, cells = list(dict.fromkeys(row.family for row in result.tables.hypotheses)), []
    for row in sorted(result.tables.hypotheses, key=lambda row: families.index(row.family)):
        part = parts[row.name, json.dumps(row.each)]
        tests = (
            test
            for test in (part.layout.result.tests if part.layout else ())
            if Hypothesis.of(test) == (row.test, row.about)
        )
        named = (
            part.layout.test_in_words(test)
            if part.layout and (test := next(tests, None))
            else display.test_name(ANALYSES[part.part.analysis].result_model, row.test).in_words(row.about)
        )
        p_value = "Failed" if part.part.error else row.p_value
        cells.append(
            [row.family, ": ".join(filter(None, [row.name, part.label])), named, p_value, row.p_holm, row.q_value]
        )
    columns = [names("family", "Family"), names("part", "Part"), names("test", "Test")]
    columns += [p_values(), p_values("p_holm", "Holm's"), q_values()]
    note = "Within each family, Holm's adjustment controls the family-wise error rate, and q the false discovery rate."
    return ReportTable("The hypotheses", columns, cells, note, most_rows=None)


def overview(result: PlanContents) -> Document:
    """For a terminal or a notebook."""
    rows, entries = [], entries_of(result)
    for entry in result.settings.analyses:
        statuses = [part.status for part in result._parts_of(entry)]
        rows.append([entry.name, entry.analysis, len(statuses), statuses.count("failed")])
    columns = [
        names("name", "Name"),
        names("analysis", "Analysis"),
        TableColumn("parts", "Parts"),
        TableColumn("failed", "Failed"),
    ]
    blocks: list[Block] = [
        Findings([*_in_brief(entries[:_MOST_IN_BRIEF]), *about_the_families(result), about_its_size(result)]),
        *notices(result.warnings, "caution"),
        ReportTable("The analyses", columns, rows),
        _hypotheses(result, entries),
        *notices(result.warnings, "note"),
        Paragraph(f"SHA-256 of the plan: {result.provenance.plan_sha256}.", "quiet"),
    ]
    return _document(result, blocks)


def document_of(result: PlanContents, entries: list[ShownEntry]) -> Document:
    result._check_is_whole()
    blocks: list[Block] = [
        *paragraphs(result.settings.text),
        *_summary(result, entries),
        TableOfContents(),
        Heading("Results"),
    ]
    further: list[Block] = []
    for number, each in enumerate(entries, 1):
        blocks += [Heading(f"{number}. {each.entry.heading}", 2), *paragraphs(each.entry.text), *_failures(each)]
        if each.entry.for_each:
            blocks += _side_by_side(each)
        elif layout := each.parts[0].layout:
            blocks += [
                Paragraph(f"{layout.presentation.title}: {layout.counts}. {layout.draws}", "quiet"),
                *layout.main_blocks(),
            ]
            if len(entries) <= _MOST_IN_FULL:
                further += section(Heading(f"A{number}. {each.entry.heading}", 2), layout.further_blocks())
    blocks += methods_and_references(result, entries)
    blocks += section(Heading("Appendix: further results"), [*further, *_notes(result)])
    return _document(result, [*blocks, *_the_plan(result)])


def _summary(result: PlanContents, entries: list[ShownEntry]) -> Iterator[Block]:
    yield from (Heading("Summary"), Findings([*_in_brief(entries), *about_the_families(result)]))
    yield from notices(notice for notice in result.warnings if notice.code in OWN_WARNINGS)
    cautioned = {part.name for part in result.parts if part.result and cautions_in(part.result.warnings)}
    if warned := [number for number, entry in enumerate(result.settings.analyses, 1) if entry.name in cautioned]:
        message = f"Read the cautions in {sections_named(warned)} before quoting the results there."
        yield Paragraph(message, "caution", "Caution:")
    yield from (_hypotheses(result, entries), Paragraph(about_its_size(result), "quiet"))


def _failures(entry: ShownEntry) -> Iterator[Paragraph]:
    for part, label, _ in entry.parts:
        if part.error:
            yield Paragraph(
                part.error.message, "caution", f"Failed for {in_a_sentence(label)}:" if label else "Failed:"
            )


def _side_by_side(entry: ShownEntry) -> Iterator[Block]:
    yield Findings([*entry.findings, *entry.doubts])
    yield from notices(entry.cautions)
    yield from entry.tables()
    yield from entry.illustrations_in_a_report()
    about = [[f"{layout.counts}.", layout.draws, *layout.reading()] for _, layout in entry.layouts]
    shared = (sentence for first in about[:1] for sentence in first if all(sentence in other for other in about))
    yield Paragraph(" ".join(shared), "quiet")


def _notes(result: PlanContents) -> list[Block]:
    """Many parts share those on how the data were read."""
    by_part = [(part_name(part.name, part.each), part.result.warnings) for part in result.parts if part.result]
    return section(Heading("Notes", 2), notices(grouped_notices(by_part), "note"))


def _the_plan(result: PlanContents) -> Iterator[Block]:
    provenance = result.provenance
    libraries = ", ".join(f"{name} {version}" for name, version in provenance.libraries.items())
    yield Heading("The plan")
    yield Paragraph(as_yaml(provenance.request), "code")
    yield from record_of(provenance)
    yield Paragraph(provenance.plan_sha256, "quiet", "SHA-256 of the plan, less its data:")
    yield Paragraph(provenance.data_sha256, "quiet", "SHA-256 of the values analysed:")
    yield Paragraph(
        f"marksurv {provenance.version}, with {libraries}. Every number is in results.csv, unrounded.", "quiet"
    )
