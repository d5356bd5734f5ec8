"""One result as the blocks of a document: for its own report in any format, and for its section of a plan's."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from marksurv.analyses.common import display
from marksurv.analyses.common.contents import Contents, HypothesisTest, Provenance
from marksurv.analyses.common.methods import methods_of
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import TestName
from marksurv.errors import REHEARSAL, Notice, counted, listing
from marksurv.reports import numbers
from marksurv.reports.columns import table_of_flow
from marksurv.reports.document.blocks import Block, Document, Findings, Heading, Illustration, Paragraph, section
from marksurv.reports.document.tables import BLANK, ReportTable, Role, TableColumn, names, p_values
from marksurv.tables.table import Caption
from marksurv.warning_codes import Severity


def notices(listed: Iterable[Notice], severity: Severity | None = None) -> list[Paragraph]:
    """Those of this severity, or all. A rehearsal's is on every page already."""
    return [Paragraph.of(each) for each in listed if severity in (None, each.severity) and each.code != REHEARSAL]


def record_of(provenance: Provenance) -> list[Paragraph]:
    """The files, and the digest of what was done with them."""
    files = [
        Paragraph(f"{counted(each.rows, 'row')}, SHA-256 {each.sha256}", "quiet", f"{each.name or 'A file'}:")
        for each in provenance.sources
        if each.sha256
    ]
    return [*files, Paragraph(provenance.specification_sha256 or "", "quiet", "SHA-256 of the specification:")]


class Layout:
    def __init__(self, result: Contents, *, as_text: bool = False) -> None:
        """A layout `as_text` has no figures, and so is spared the loading of matplotlib."""
        self.result, self._as_text = result, as_text
        self._presenter = display.presenter(type(result))
        self.presentation = self._presenter.present(result)
        self.settings = result.settings.model_dump(exclude_none=True)
        self.names = Names(result)

    @property
    def counts(self) -> str:
        """How much data there is, and whom any filter kept."""
        return self.presentation.counts + (f"; those with {self.names.filter}" if self.names.filter else "")

    @cached_property
    def findings(self) -> list[str]:
        """Afresh, since those that the result holds are in the plain style, and in the words of its release."""
        return self._presenter.findings(self.result)

    @cached_property
    def tables(self) -> list[ReportTable]:
        """All that have rows."""
        every = [*self.presentation.tables, *self.presentation.asked_tables, self._flow, self._main_tests]
        return [table for table in every if table.rows]

    def is_key(self, table: ReportTable) -> bool:
        """Whether it is the main table, or more of it."""
        main = self.presentation.main_table
        return table is main or (bool(table.names) and table.names == main.names)

    @property
    def key_plots(self) -> list[str]:
        """What a manuscript shows by default."""
        if (chosen := self.presentation.key_plots) is not None:
            return list(chosen)
        every = list(display.plots_of(self.result))
        return [*every[:1], *(name for name in every[1:] if name in self.presentation.asked_plots)]

    @property
    def _flow(self) -> ReportTable:
        return table_of_flow(getattr(self.result.tables, "flow", ()), self.names.step)

    @property
    def _main_tests(self) -> ReportTable:
        primary, title = self._primary_tests, "Primary tests" if len(self._primary_tests) > 1 else "Primary test"
        if not any(test.primary for test in primary):
            title = "Tests"
        return replace(self._tests(title, primary, "text", self._monte_carlo_note()), names=("tests",))

    def document(self, *, whole: bool) -> Document:
        """Unless it is `whole`, it lacks the methods, the means to repeat it, and all figures but the main ones."""
        result, sizes = self.result, {name: len(rows) for name, rows in self.result.tables if rows}
        listed = ", ".join(f"{name} ({rows:,})" for name, rows in sizes.items())
        blocks = [
            *self.main_blocks(),
            *section(Heading("Further results", is_folded=True), self.further_blocks(with_figures=whole)),
            *section(Heading("Notes", is_folded=True), notices(result.warnings, "note")),
            *(self._methods_and_request() if whole else ()),
            Paragraph(f"{self.draws} Tables (rows): {listed}." if sizes else self.draws, "quiet"),
        ]
        shown, tables = self.presentation, ["tests", *sizes] if result.tests else list(sizes)
        return Document(shown.title, result._source.names, self.counts, blocks, display.banner_of(result), tables)

    def main_blocks(self) -> list[Block]:
        return [
            Findings(self.findings),
            *notices(self.result.warnings, "caution"),
            *(each for each in self.illustrations[1:] if each.name in self.presentation.asked_plots),
            *self.presentation.asked_tables,
            *self.illustrations[:1],
            self.presentation.main_table,
            self._main_tests,
            Paragraph(" ".join(self.reading()), "quiet"),
        ]

    def further_blocks(self, *, with_figures: bool = True) -> list[Block]:
        others = [test for test in self.result.tests if test not in self._primary_tests]
        note = "No p-value is adjusted for the other kinds of test."
        return [
            *self.presentation.other_tables,
            self._flow,
            self._tests("Other tests", others, "aside", note),
            *(
                each
                for each in self.illustrations[1:]
                if with_figures and each.name not in self.presentation.asked_plots
            ),
        ]

    @cached_property
    def illustrations(self) -> list[Illustration]:
        return [] if self._as_text else display.illustrations_of(self.result)

    @property
    def draws(self) -> str:
        """A sentence on their number and seed."""
        noun = "draw" if "draws" in self.settings else "replicate"
        count = self.settings[f"{noun}s"]
        return f"{counted(count, noun)}, seed {self.settings['seed']}." if count else "No draws."

    def reading(self) -> list[str]:
        """Sentences on the choices that would reverse or bias every number if they were wrong."""
        settings, sentences, quoted = self.settings, [], self.names.quoted
        if "endpoint" in settings:
            sentences.append(self._about_the_endpoint())
        elif "end_date" in settings:
            sentences.append(
                f"Time is the days from {quoted(settings['start_date'])} to {quoted(settings['end_date'])}."
            )
        elif "time" in settings:
            sentences.append(f"Time is {quoted(settings['time'])}.")
        if "event" in settings and "endpoint" not in settings:
            failed, censored = (listing(settings.get(name, ())) or "none" for name in ("events", "censored"))
            sentences.append(
                f"In {quoted(settings['event'])}, the codes read as failures are {failed}; as censored, {censored}."
            )
        if "enrolled" in settings:
            sentences.append(f"Risk sets are on the calendar, which subjects enter at {quoted(settings['enrolled'])}.")
        if settings.get("where"):
            sentences.append(f"Only the rows with {self.names.conditions(settings['where'])} were used.")
        if excluded := getattr(self.result.summary, "excluded", 0):
            sentences.append(f"Left out for a missing value: {counted(excluded, 'row')}.")
        return sentences

    def _about_the_endpoint(self) -> str:
        settings, caption = self.settings, self.result.captions.get(self.settings["time"], Caption())
        unit = f", in {caption.unit}" if caption.unit else ""
        events = listing(settings.get("events", ())) or "none"
        return f"The endpoint is {listing([caption.label or settings['endpoint']])}{unit}. Its events are {events}."

    @cached_property
    def _primary_tests(self) -> list[Any]:
        """Earlier releases marked none, and then none is put out of sight."""
        return [test for test in self.result.tests if test.primary] or self.result.tests

    def _monte_carlo_note(self) -> str:
        """Once for all tests, and for the p-value at which it matters."""
        if all(test.mc_se is None for test in self.result.tests):
            return ""
        draws = self.settings["draws"]
        error = numbers.format_for([error := (0.05 * 0.95 / draws) ** 0.5], figures=1)(error)
        return f"P-values that come from the {counted(draws, 'draw')} have a standard error of {error} near 0.05."

    def _tests(self, title: str, tests: Sequence[HypothesisTest], role: Role, note: str) -> ReportTable:
        """`role` is that of the hypotheses."""
        has_holm = any(getattr(test, "p_holm", None) is not None for test in tests)
        columns = [names("test", "Test"), p_values(), p_values("p_holm", "Holm's")]
        columns += [
            TableColumn("statistic", "Statistic", _statistic),
            TableColumn("hypotheses", "Hypotheses", role=role),
        ]
        rows = [
            [
                self.test_in_words(test),
                test.p_value,
                getattr(test, "p_holm", None) if has_holm else BLANK,
                (test.statistic, test.df),
                f"Null: {test.null} Alternative: {test.alternative}",
            ]
            for test in tests
        ]
        return ReportTable(title, columns, rows, note)

    def test_name(self, test: HypothesisTest) -> TestName:
        return self._presenter.TEST_NAMES[test.name]

    def test_in_words(self, test: HypothesisTest) -> str:
        return self.test_name(test).in_words(self.names.about(test))

    def _methods_and_request(self) -> list[Block]:
        methods, provenance = methods_of(self.result), self.result.provenance
        how, request = self.result._how_to_repeat()
        settings = "; ".join(f"{name}: {numbers.setting(value)}" for name, value in self.settings.items())
        return [
            Heading("Methods and references", is_folded=True),
            Paragraph(" ".join([*methods.about_the_data, *methods.sentences])),
            *methods.references,
            Heading("To reproduce", is_folded=True),
            Paragraph(how + " That would be a real run, and would unblind." * bool(display.banner_of(self.result))),
            Paragraph(json.dumps(request, ensure_ascii=False), "code"),
            Paragraph(f"{settings}.", "quiet", "The settings, as they were resolved."),
            *record_of(provenance),
            Paragraph(
                f"marksurv {provenance.version}. SHA-256 of the values analysed: {provenance.data_sha256}", "quiet"
            ),
        ]


def _statistic(cell: tuple[float | None, int | None]) -> str:
    statistic, degrees = cell
    return numbers.statistic(statistic) + (f" ({degrees} df)" if degrees else "")
