"""The methods of a plan's parts, with each sentence said once, and one list of references."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from marksurv.analyses.common.methods import Methods, methods_of
from marksurv.plans.contents import PlanContents
from marksurv.plans.entries import ShownEntry
from marksurv.plans.part_labels import described
from marksurv.registry import ANALYSES
from marksurv.reports import numbers
from marksurv.reports.bibliography import Citation
from marksurv.reports.document.blocks import Block, Heading, Paragraph, section
from marksurv.reports.text import merged_in_order, series, some_of

Scope = Mapping[ShownEntry, Sequence[str]]
"""The entries that a sentence holds for, each with those of its parts unless it is all. Empty if it holds for all."""


class Sentence(NamedTuple):
    text: str
    scope: Scope


class JointMethods:
    def __init__(self, plan: PlanContents, entries: Sequence[ShownEntry], *, in_full: bool) -> None:
        self._entries, self._in_full = [each for each in entries if each.layouts], in_full
        self._methods = {each: self._of_its_parts(each) for each in self._entries}
        self._data = plan.provenance.data
        self.multiplicity = methods_of(plan).sentences
        every = [methods_of(plan), *(methods for same in self._methods.values() for methods in same)]
        self.references: list[Citation] = sorted({paper for methods in every for paper in methods.references})

    def _of_its_parts(self, entry: ShownEntry) -> list[Methods]:
        """Sentences that differ only in the value of a `for_each` become one."""
        parts = [(part, layout) for part, _, layout in entry.parts if layout]
        exhibits = None if self._in_full else {each.table or each.figure or "" for each in entry.entry.show or ()}
        particular = [methods_of(layout.result, None, exhibits) for _, layout in parts]
        if len(parts) < 2 or any(len(part.each) > 1 for part, _ in parts):
            return particular
        in_turn = f"{some_of([described(*each) for each in parts], 8)}, each in turn,"
        general = [
            methods_of(
                layout.result, {numbers.setting(value): in_turn for value in part.each.values()}, exhibits
            ).sentences
            for part, layout in parts
        ]
        same, alike = (
            set(first).intersection(*rest) for first, *rest in ([each.sentences for each in particular], general)
        )
        return [
            methods._replace(
                sentences=[
                    wider.replace(",.", ".").replace(",,", ",") if wider in alike and text not in same else text
                    for text, wider in zip(methods.sentences, widened, strict=True)
                ]
            )
            for methods, widened in zip(particular, general, strict=True)
        ]

    def about_the_data(self) -> list[Sentence]:
        """Only what concerns an entry's own data, and not the plan's, says whom it holds for."""
        found = _merged({entry: [each.about_the_data for each in same] for entry, same in self._methods.items()})
        data = {entry: entry.layouts[0][1].result.provenance.data for entry in self._entries}
        is_shared = {entry: each == self._data for entry, each in data.items()}
        return [Sentence(text, {} if any(is_shared[entry] for entry in scope) else scope) for text, scope in found]

    def by_analysis(self) -> list[tuple[list[ShownEntry], list[Sentence]]]:
        kinds: dict[str, list[ShownEntry]] = {}
        for entry in self._entries:
            kinds.setdefault(entry.entry.analysis, []).append(entry)
        return [
            (entries, _merged({entry: [each.sentences for each in self._methods[entry]] for entry in entries}))
            for entries in kinds.values()
        ]


def _merged(said: Mapping[ShownEntry, Sequence[Sequence[str]]]) -> list[Sentence]:
    """From the sentences of each entry's parts."""

    def scope_of(text: str) -> Scope:
        scope = {}
        for entry, by_part in said.items():
            named = [described(part, layout) for part, _, layout in entry.parts if layout]
            if holders := [name for name, texts in zip(named, by_part, strict=True) if text in texts]:
                scope[entry] = holders if len(holders) < len(by_part) else []
        return scope if len(scope) < len(said) or any(scope.values()) else {}

    return [
        Sentence(text, scope_of(text)) for text in merged_in_order(texts for same in said.values() for texts in same)
    ]


def sections_named(sections: Sequence[int]) -> str:
    return f"{'sections' if len(sections) > 1 else 'section'} {series(list(map(str, sections)))}"


def methods_and_references(plan: PlanContents, entries: Sequence[ShownEntry]) -> list[Block]:
    """For the report, in which a sentence that does not hold for every part names its sections."""
    methods, sections = JointMethods(plan, entries, in_full=True), {each: at for at, each in enumerate(entries, 1)}

    def scoped(sentence: Sentence) -> str:
        whole = [sections[entry] for entry, parts in sentence.scope.items() if not parts]
        scopes = [sections_named(whole)] if whole else []
        scopes += [
            f"section {sections[entry]}, for {some_of(parts)}" for entry, parts in sentence.scope.items() if parts
        ]
        return f"{sentence.text.removesuffix('.')} [{'; '.join(scopes)}]." if scopes else sentence.text

    blocks: list[Block] = [Heading("Methods"), Paragraph(" ".join(map(scoped, methods.about_the_data())), lead="Data.")]
    for same, sentences in methods.by_analysis():
        title = ANALYSES[same[0].entry.analysis].keywords[0]
        blocks.append(
            Paragraph(
                " ".join(map(scoped, sentences)), lead=f"{title} ({sections_named([sections[each] for each in same])})."
            )
        )
    blocks.append(Paragraph(" ".join(methods.multiplicity), lead="Multiplicity."))
    return blocks + section(Heading("References"), methods.references)
