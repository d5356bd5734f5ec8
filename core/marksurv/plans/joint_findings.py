"""What the parts of a `for_each` found: the sentences of a few, or the range and the significant ones of many."""

from collections.abc import Sequence

from marksurv.analyses.common.layout import Layout
from marksurv.analyses.common.presentation import TestName
from marksurv.plans.contents import Part
from marksurv.plans.part_labels import NAMING_COLUMNS, ShownPart, described
from marksurv.plans.side_by_side import FEW, SideBySide, tests_of
from marksurv.reports import numbers
from marksurv.reports.journals import rules
from marksurv.reports.text import (
    Background,
    Doubt,
    Explanation,
    how_many,
    mentions,
    rejects,
    sentences,
    series,
    some_of,
)
from marksurv.samples.naming import in_a_sentence
from marksurv.tables.alignment_options import as_texts


def results_in(layout: Layout) -> list[str]:
    """Its findings, but for those on how to read them."""
    return [text for text in layout.findings if not isinstance(text, Doubt | Explanation)]


def _continued(text: str) -> str:
    first, space, rest = text.partition(" ")
    return ("a" if first == "A" else in_a_sentence(first)) + space + rest


def _about(part: Part, layout: Layout, first: str) -> str:
    """A part's first finding, which is to say which part it is of unless it does already."""
    named, varied = described(part, layout), set(part.each)
    if varied == {"covariates"}:
        is_alone = len(as_texts(part.each["covariates"])) == 1
        return first if is_alone else f"In the model with {named}, {_continued(first)}"
    shown = layout.presentation
    is_named = mentions(shown.main_table.title, named) and not isinstance(first, Background)
    if (varied <= {"endpoint", "where", *NAMING_COLUMNS} and is_named) or (varied == {"where"} and shown.says_whom):
        return first
    if varied == {"where"} and layout.names.filter:
        return f"Among those with {named}, {_continued(first)}"
    return f"{'For' if varied & {'endpoint', 'where', 'time', 'causes'} else 'With'} {named}, {_continued(first)}"


def _of_a_few(parts: Sequence[ShownPart]) -> list[str]:
    """An opening that they all share, such as the overall efficacy, is said once."""
    each = [(part, layout, results_in(layout)) for part, _, layout in parts if layout]
    openings = {found[0] for *_, found in each}
    said = list(openings) if len(openings) == 1 < len(each) else []
    is_shared = bool(said)
    for part, layout, found in each:
        if rest := found[is_shared:]:
            said += [_about(part, layout, rest[0]), *rest[1:]]
    return said


def _range(together: SideBySide) -> str:
    known = [(part, row) for part, rows in together.estimates for row in rows if part and row.estimate[0] is not None]
    every = some_of([described(each.part, each.layout) for each in together.parts], 3)
    if not (together.kind and known):
        return f"The analysis was repeated for {every}."
    (kind, confidence), ends = together.kind, sorted(known, key=lambda pair: pair[1].estimate[0] or 0)
    texts = []
    for at, (part, row) in enumerate((ends[0], ends[-1])):
        found = numbers.on_scale_in_a_sentence(kind.scale, row.estimate, numbers.said_once(confidence, at))
        named = described(part.part, part.layout)
        if not together.one_estimate:
            named = row.label if mentions(row.label, named) else f"{named} ({row.label})"
        texts.append(f"{found} for {named}")
    what = kind.quantity.lower() + (f" ({together.one_estimate})" if together.one_estimate else "")
    return f"The analysis was repeated for {every}. The {what} ranged from {texts[0]} to {texts[1]}."


def _significant(parts: Sequence[ShownPart]) -> str:
    """After adjustment, if they are in a family. The table has the rest."""
    tested, found, is_adjusted = 0, [], False
    for part, layout in ((part, part.layout) for part in parts if part.layout):
        for test in (tests := tests_of(layout)):
            adjusted, confidence = layout.result._adjusted(test), layout.settings["confidence"]
            p_value = adjusted.p_holm if adjusted else test.p_value
            is_adjusted |= bool(adjusted)
            tested += p_value is not None
            if rejects(p_value, (1 + confidence) / 2 if test.name == "efficacy_above_null" else confidence):
                which = f"{_continued(layout.test_in_words(test))}; " if len(tests) > 1 else ""
                shown = sentences("adjusted" if adjusted else "", numbers.p_equals(p_value))
                found.append((p_value or 0, f"{described(part.part, layout)} ({which}{shown})"))
    how = "after Holm's adjustment" if is_adjusted else "without adjustment for their number"
    if not found:
        return f"None of the {how_many(tested, 'test')} was significant {how}." if tested else ""
    count = f"{numbers.count(len(found))} {'were' if found[1:] else 'was'}"
    return (
        f"Of the {how_many(tested, 'test')}, {count} significant {how}: {some_of([text for _, text in sorted(found)])}."
    )


def _adjusted(parts: Sequence[ShownPart]) -> str:
    """The adjusted p-values of a few parts, or of one."""
    listed, kinds, size = [], [], 0
    for part, layout in ((part, part.layout) for part in parts if part.layout):
        tests = [(test, adjusted) for test in layout.result.tests if (adjusted := layout.result._adjusted(test))]
        for test, adjusted in tests:
            size = adjusted.tests
            kinds.append(_continued(TestName(layout.test_name(test).what).in_words()))
            about = [described(part.part, layout), in_a_sentence(layout.names.about(test)) if tests[1:] else ""]
            named = ", ".join(dict.fromkeys(filter(None, about)))
            if adjusted.p_holm is not None:
                listed.append(sentences(numbers.p_value(adjusted.p_holm), named and f"for {named}"))
    if not listed:
        return ""
    name, verb = (f"{rules().p_name}s", "were") if listed[1:] else (rules().p_name, "was")
    lead = f"After Holm's adjustment for a family of {how_many(size, 'test')}"
    return f"{lead}, the {name} ({series(list(dict.fromkeys(kinds)))}) {verb} {some_of(listed, 8)}."


def findings_of(together: SideBySide) -> list[str]:
    """Also for an entry with one part."""
    parts = together.parts
    if len(parts) > FEW:
        return list(filter(None, [_range(together), _significant(parts)]))
    found = _of_a_few(parts) if parts[0].label else results_in(parts[0].layout) if parts[0].layout else []
    return list(filter(None, [*found, _adjusted(parts)]))
