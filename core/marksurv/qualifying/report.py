"""A qualification as a report to sign."""

from collections.abc import Iterator

from marksurv.errors import counted
from marksurv.qualifying.cases import FILES
from marksurv.qualifying.qualification import CaseOutcome, Qualification
from marksurv.reports import numbers
from marksurv.reports.document.blocks import Block, Document, Findings, Heading, Paragraph
from marksurv.reports.document.tables import ReportTable, Subheading, TableColumn, TableRow, names
from marksurv.reports.text import some_of

_SCOPE = (
    "Each case is run as a user would run it, and its numbers are compared with answers that were found without "
    "marksurv: by R, by hand, or from the values that were written to a file. That shows that this installation "
    "computes and reads as it should. It does not show that a method suits a trial, nor try every option. The "
    "manual's page on validation has each method's size, power and coverage."
)
_LINE = "_" * 24


def verdict(qualification: Qualification) -> str:
    checks, cases = qualification.checks, qualification.cases
    if qualification.is_passed:
        return f"Passed. All {counted(len(checks), 'known answer')} in {counted(len(cases), 'case')} agree."
    failed = [case.name for case in cases if not all(check.agrees for check in case.checks)]
    wrong = sum(not check.agrees for check in checks)
    return f"FAILED. Of {counted(len(checks), 'known answer')}, {wrong:,} did not come out, in: {some_of(failed)}."


def document_of(qualification: Qualification) -> Document:
    read = [case for case in qualification.cases if case.data and (FILES / case.data.get("file", "-")).exists()]
    signatures = [[role, _LINE, _LINE, _LINE[:12]] for role in ("Run by", "Reviewed by", "Approved by")]
    signed = [TableColumn(label, label, role="text") for label in ("Name", "Signature", "Date")]
    blocks: list[Block] = [
        Findings([verdict(qualification)]),
        Paragraph(_SCOPE),
        _what_was_run(qualification),
        ReportTable("Signatures", [names("role", "Role"), *signed], signatures),
        Heading("Analyses"),
        *(table_of(case.name, [case]) for case in qualification.cases if case not in read),
        Heading("Readers"),
        table_of("One table and one alignment, in every format", read),
        Heading("Software"),
        Paragraph("; ".join(f"{name} {number}" for name, number in qualification.installed.items()) + "."),
    ]
    when = f"{qualification.started_at:%Y-%m-%d %H:%M} UTC"
    return Document("Qualification of marksurv", [qualification.service or "The installed library"], when, blocks)


def _what_was_run(qualification: Qualification) -> ReportTable:
    computed = ", ".join(f"{name} {number}" for name, number in qualification.computed_with.items())
    rows = [
        ["Computed by", f"{qualification.service or 'The library on this machine'}: {computed or 'no result'}"],
        ["Command", f"marksurv {qualification.installed['marksurv']}, in {qualification.seconds:.0f} seconds"],
        *([name.capitalize(), text] for name, text in qualification.machine.items()),
        ["Known answers", f"From {qualification.answers_made_with}, by the installed file qualifying/known_answers.R"],
        ["Their SHA-256", qualification.answers_sha256],
    ]
    note = "The machine and the software listed are the command's, not the service's." if qualification.service else ""
    return ReportTable("What was run", [names("what", "What"), TableColumn("value", "", role="text")], rows, note)


def _rows(case: CaseOutcome) -> Iterator[TableRow]:
    for check in case.checks:
        where = f" ({numbers.setting(check.where)})" if check.where else ""
        figures = [check.expected, check.found, check.tolerance]
        yield [f"{check.table}: {check.column}{where}", check.source, *figures, "Agrees" if check.agrees else "FAILS"]


def table_of(title: str, cases: list[CaseOutcome]) -> ReportTable:
    columns = [
        names("number", "Number"),
        TableColumn("source", "Source", role="aside"),
        *(TableColumn(name, name.capitalize(), lambda value: f"{value:.9g}") for name in ("expected", "found")),
        TableColumn("tolerance", "Within", lambda value: f"{value:.1g}"),
        TableColumn("verdict", "Verdict", role="text"),
    ]
    rows = [row for case in cases for row in (*([Subheading(case.name)] if cases[1:] else []), *_rows(case))]
    notes = [f"{case.name} gave no result: {case.error}" for case in cases if case.error]
    if not cases[1:]:
        data = (cases[0].data or {}).get("file", "data that the case gives")
        notes.append(f"{cases[0].analysis} of {data}, with {numbers.setting(cases[0].options)}.")
    notes += dict.fromkeys(f"{case.source}." for case in cases)
    return ReportTable(title, columns, rows, " ".join(notes), None)
