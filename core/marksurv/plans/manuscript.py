"""A plan as a paper: its methods, its results, and the tables and figures that it shows."""

from collections.abc import Iterable, Iterator, Sequence

from marksurv.analyses.common import display
from marksurv.plans.contents import PlanContents
from marksurv.plans.entries import ShownEntry, entries_of
from marksurv.plans.exhibits import Exhibits
from marksurv.plans.methods import JointMethods, Scope, Sentence
from marksurv.plans.report import OWN_WARNINGS
from marksurv.reports import writers
from marksurv.reports.document.blocks import (
    Block,
    Comment,
    Document,
    Exhibit,
    Heading,
    PageBreak,
    Prose,
    paragraphs,
    section,
)
from marksurv.reports.journals import rules, styled
from marksurv.reports.text import how_many, sentences, some_of
from marksurv.samples.naming import in_a_sentence

Pieces = list[str | Exhibit]
_REFERRING_BACK = ("It", "Its", "That", "Those", "They", "The")
"""A sentence that begins so is about its own paragraph, and is said again in another."""


def _listed(exhibits: Sequence[Exhibit]) -> Pieces:
    """As in "Table 1, Table 2 and Figure 1"."""
    pieces: Pieces = []
    for at, exhibit in enumerate(exhibits):
        pieces += [exhibit] if at == 0 else [" and " if at == len(exhibits) - 1 else ", ", exhibit]
    return pieces


def _citing(text: str, cited: Pieces) -> Pieces:
    """At the end of its last sentence, within any brackets that end it."""
    opened = f"{text.removesuffix(').')}; " if text.endswith(").") else f"{text.removesuffix('.')} ("
    return [opened, *cited, ")."] if cited else [text]


def _by_scope(said: Iterable[Sentence]) -> Iterator[Sentence]:
    """Sentences that hold for the same entries are brought together, and only the first of them says for which."""
    runs: list[list[Sentence]] = []
    for sentence in said:
        stays = not sentence.scope or sentence.text.split()[0] in _REFERRING_BACK
        same = (run for run in (runs[-1:] if stays else runs) if run[0].scope == sentence.scope)
        if (run := next(same, None)) is None:
            runs.append(run := [])
        run.append(sentence)
    for first, *others in runs:
        yield from (first, *(Sentence(text, {}) for text, _ in others))


def _prose(parts: Iterable[Pieces]) -> list[Block]:
    """One paragraph, or none."""
    pieces = [piece for part in parts if any(part) for piece in (" ", *part)]
    return [Prose(pieces[1:])] if pieces else []


def _users_text(text: str | None) -> list[Block]:
    return [Prose([each.text]) for each in paragraphs(text)]


class Manuscript:
    def __init__(self, plan: PlanContents, entries: Sequence[ShownEntry] = ()) -> None:
        """`entries` are the plan's, if they have been made already."""
        plan._check_is_whole()
        self._plan = plan
        self._openings: set[tuple[str, str]] = set()
        """Each entry's subjects and first finding, such as the overall efficacy, which is not said twice."""
        with styled(plan._style):
            self._entries = [each for each in entries or entries_of(plan) if each.entry.show != []]
            self._exhibits = Exhibits(plan, self._entries)
            self._methods = JointMethods(plan, self._entries, in_full=False)
            blocks = list(self._blocks())
        self.figures = self._exhibits.figures
        self.document = Document(plan.settings.heading, (), "", blocks, display.banner_of(plan), style=plan._style)

    def as_word(self) -> bytes:
        return writers.write(self.document, ".docx")

    def _blocks(self) -> Iterator[Block]:
        cautions = [each for each in self._plan.warnings if each.code in OWN_WARNINGS and each.severity == "caution"]
        yield from (Comment(f"Caution: {notice.message}") for notice in cautions)
        yield from _users_text(self._plan.settings.text)
        yield from section(Heading("Statistical methods"), list(self._of_methods()))
        yield from section(Heading("Results"), [block for entry in self._entries for block in self._of_results(entry)])
        kinds: list[Sequence[Exhibit]] = [self._exhibits.tables, self._exhibits.figures]
        for exhibits in filter(None, kinds):
            yield PageBreak()
            for exhibit in exhibits:
                yield from (exhibit, *map(Comment, self._exhibits.comments_on(exhibit)))
        yield from section(Heading("References"), self._methods.references)

    def _scope(self, scope: Scope) -> Pieces:
        """Each entry is known by its first table or figure."""
        whole = [entry for entry, parts in scope.items() if not parts and self._exhibits.of[entry]]
        firsts = {id(first := self._exhibits.of[entry][0]): first for entry in whole}
        pieces = _listed(list(firsts.values()))
        for entry in (entry for entry in scope if entry not in whole):
            named: Pieces = [*self._exhibits.of[entry][:1]] or [entry.heading]
            pieces += [
                *(["; "] if pieces else []),
                *named,
                *([f", for {some_of(scope[entry])}"] if scope[entry] else []),
            ]
        return pieces

    def _paragraph(self, said: Iterable[Sentence]) -> list[Block]:
        return _prose(_citing(text, self._scope(scope)) for text, scope in _by_scope(said))

    def _of_methods(self) -> Iterator[Block]:
        yield from self._paragraph(self._methods.about_the_data())
        before: set[str] = set()
        for _, said in self._methods.by_analysis():
            yield from self._paragraph(each for each in said if each.scope or each.text not in before)
            before |= {text for text, scope in said if not scope and text.split()[0] not in _REFERRING_BACK}
        yield from _prose([[" ".join(self._methods.multiplicity)], *self._families(), [self._conventions()]])

    def _families(self) -> Iterator[Pieces]:
        rows = self._plan.tables.hypotheses
        for family in dict.fromkeys(row.family for row in rows) if self._methods.multiplicity else ():
            names = [row.name for row in rows if row.family == family]
            shown: Scope = {entry: [] for entry in self._entries if entry.entry.name in names}
            hidden = ", with some that are only in the supplement" if len(shown) < len(set(names)) else ""
            if len(names) > 1 and shown:
                yield _citing(f"One family had {how_many(len(names), 'test')}{hidden}.", self._scope(shown))

    def _conventions(self) -> str:
        layouts = [layout for entry in self._entries for _, layout in entry.layouts]
        tested = (
            f"Unless stated otherwise, {rules().p_name}s are two-sided, and neither they nor confidence intervals "
            "are adjusted for multiplicity."
        )
        software = f"Analyses were done with marksurv {self._plan.provenance.version}."
        return sentences(tested if any(layout.result.tests for layout in layouts) else "", software)

    def _of_results(self, entry: ShownEntry) -> Iterator[Block]:
        """Each table and figure has the entry's cautions. With neither, they go beside its paragraph."""
        exhibits, whom = self._exhibits.of[entry], _whom(entry)
        new = [text for text in entry.findings[:1] if (whom, text) not in self._openings or not entry.findings[1:]]
        self._openings |= {(whom, text) for text in new}
        first, *others = [*new, *entry.findings[1:]] or [""]
        failed = [(label, part.error) for part, label, _ in entry.parts if part.error]
        which = f" for {some_of([in_a_sentence(label) for label, _ in failed])}" if entry.entry.for_each else ""
        lost = f"The analysis failed{which}." if failed else ""
        yield from (Heading(entry.heading, 2), *_users_text(entry.entry.text))
        yield from _prose([[whom], _citing(first, _listed(exhibits)), [sentences(*others, lost)]])
        yield from (Comment(sentences("Failed:", label and f"{label}.", error.message)) for label, error in failed)
        yield from map(Comment, [*entry.doubts, *self._exhibits.lacking[entry]])
        yield from (Comment(f"Caution: {notice.message}") for notice in entry.cautions if not exhibits)


def _whom(entry: ShownEntry) -> str:
    """Whom the entry's own options left out, if that is the same in all its parts."""
    said = set()
    for _, layout in entry.layouts:
        words, missing = layout.names, getattr(layout.result.summary, "excluded", 0)
        is_narrowed = missing or words.filter
        lost = (
            f"; {how_many(missing, 'subject')} with a missing value {'was' if missing == 1 else 'were'} left out"
            if missing
            else ""
        )
        said.add(
            f"This analysis included {words.subjects}{lost}."
            if is_narrowed and not layout.presentation.says_whom
            else ""
        )
    return said.pop() if len(said) == 1 else ""
