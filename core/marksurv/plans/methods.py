"""The methods of a plan's parts, with each sentence said once, and one list of references."""

import re
from collections.abc import Iterator, Mapping, Sequence

from marksurv.analyses.common.display import colophon_of
from marksurv.plans.parts import in_words
from marksurv.plans.presentation import some_of
from marksurv.plans.result import Part, PlanResult
from marksurv.reports import numbers
from marksurv.reports.html import fill
from marksurv.reports.manuscript import Block, Heading, Methods, Paragraph
from marksurv.reports.text import series

_FAMILIES = """<p>Within each family of hypotheses, p-values were adjusted by the step-down method of Holm (1979), which
controls the family-wise error rate under any dependence between the tests. The q-values of Benjamini and Hochberg
(1995) control the false discovery rate if the tests are independent or positively dependent. A test that could not be
made was counted with a p-value of 1.</p>
<ul>{{ reference("Benjamini and Hochberg (1995)") }}
{{ reference("Holm (1979)") }}</ul>"""


def sections_named(sections: Sequence[int]) -> str:
    return f"section{'s' * (len(sections) > 1)} {series(list(map(str, sections)))}"


def methods_of(result: PlanResult, sections: Mapping[str, int]) -> Iterator[Block]:
    """`sections` has the number of each entry's."""
    by_analysis: dict[str, list[tuple[Part, Methods]]] = {}
    for part in (part for part in result.parts if part.result):
        by_analysis.setdefault(part.analysis, []).append((part, Methods(colophon_of(part.result).methods)))
    yield Heading("Methods")
    for analysis, parts in by_analysis.items():
        used = sections_named(list(dict.fromkeys(sections[part.name] for part, _ in parts)))
        yield Paragraph(
            _merged(parts, sections), lead=f"{analysis.replace('-', ' ').capitalize().replace('auc', 'AUC')} ({used})."
        )
    cited = {reference for parts in by_analysis.values() for _, methods in parts for reference in methods.references}
    if result.tables.hypotheses:
        yield Paragraph((families := Methods(fill(_FAMILIES))).text, lead="Multiplicity.")
        cited.update(families.references)
    if cited:
        yield Heading("References")
        yield from sorted(cited)


def _in_general(sentence: str, part: Part) -> str:
    for field, value in part.each.items():
        sentence = re.sub(
            rf"(?<![\w.]){re.escape(numbers.setting(value))}(?!\w)", f"each part's {field.replace('_', ' ')}", sentence
        )
    return sentence


def _sentences(parts: list[tuple[Part, Methods]]) -> list[list[str]]:
    """Of one entry's parts. Those that differ only in the values of `for_each` become one."""
    own = [re.split(r"(?<=\.) (?=[A-Z])", methods.text) for _, methods in parts]
    general = [[_in_general(sentence, part) for sentence in each] for (part, _), each in zip(parts, own, strict=True)]
    same, alike = (set(first).intersection(*rest) for first, *rest in (own, general))
    return [
        [wider if wider in alike and sentence not in same else sentence for sentence, wider in zip(*pair, strict=True)]
        for pair in zip(own, general, strict=True)
    ]


def _merged(parts: list[tuple[Part, Methods]], sections: Mapping[str, int]) -> str:
    """A sentence that does not hold for every part says which it is for."""
    order, holders = list[str](), dict[str, dict[str, list[Part]]]()
    entries = {
        name: [pair for pair in parts if pair[0].name == name] for name in dict.fromkeys(part.name for part, _ in parts)
    }
    for name, own in entries.items():
        for (part, _), sentences in zip(own, _sentences(own), strict=True):
            for at, sentence in enumerate(sentences):
                if sentence not in holders:
                    following = next((later for later in sentences[at + 1 :] if later in holders), None)
                    order.insert(order.index(following) if following else len(order), sentence)
                holders.setdefault(sentence, {}).setdefault(name, []).append(part)

    def scoped(sentence: str) -> str:
        whole = [sections[name] for name, own in holders[sentence].items() if len(own) >= len(entries[name])]
        if len(whole) == len(entries):
            return sentence
        partly = [
            f"section {sections[name]}, for {some_of([f'({in_words(part.each)})' for part in own])}"
            for name, own in holders[sentence].items()
            if sections[name] not in whole
        ]
        return f"{sentence.removesuffix('.')} [{'; '.join([*[sections_named(whole)] * bool(whole), *partly])}]."

    return " ".join(map(scoped, order))
