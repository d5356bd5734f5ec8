"""What people read for one part of a `for_each`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from marksurv.analyses.common.layout import Layout
from marksurv.errors import shortened
from marksurv.plans.contents import Part
from marksurv.plans.parts import in_words
from marksurv.reports import numbers
from marksurv.reports.text import series
from marksurv.samples.naming import capitalised, in_a_sentence
from marksurv.tables.alignment_options import as_texts

NAMING_COLUMNS = ("mark", "covariates", "columns", "value", "group", "treatment", "cause", "time", "event")
_TIMES = {"landmark": "a landmark at", "tau": "a horizon of"}


class ShownPart(NamedTuple):
    part: Part
    label: str
    """Empty unless its entry has `for_each`."""
    layout: Layout | None
    """None if it failed."""


def _in_words(option: str, value: Any, layout: Layout) -> str:
    """Within a sentence."""
    words = layout.names
    if value is None or value == {}:
        return "all subjects" if option == "where" else f"no {option.replace('_', ' ')}"
    if option == "endpoint":
        return in_a_sentence(words.endpoint or str(value))
    if option == "where":
        is_of_an_endpoint = words.endpoint and [name.upper() for name in value] == ["PARAMCD"]
        return in_a_sentence(words.endpoint or "") if is_of_an_endpoint else words.conditions(value)
    if option in NAMING_COLUMNS:
        return words.terms(as_texts(layout.settings[option] if option == "covariates" and value else value))
    if option in ("treated", "control"):
        return " + ".join(words.value(words.arm_column or "", each) for each in as_texts(value))
    if option == "causes":
        return series(list(map(words.of_cause, as_texts(value))))
    if option in _TIMES:
        return f"{_TIMES[option]} {words.time(value)}"
    shown = words.terms(as_texts(value)) if option in ("strata", "subgroups", "cluster") else numbers.setting(value)
    return f"{option.replace('_', ' ')} = {shown}"


def described(part: Part, layout: Layout | None) -> str:
    """Within a sentence. An endpoint's time and event need not both be named."""
    if layout is None:
        return in_words(part.each)
    each = {option: value for option, value in part.each.items() if option != "event" or "time" not in part.each}
    return shortened(", ".join(_in_words(option, value, layout) for option, value in each.items()))


def labelled(parts: Sequence[tuple[Part, Layout | None]]) -> list[ShownPart]:
    """By their options' own names and values, if their labels would not tell them apart."""
    labels = [capitalised(described(*each)) for each in parts]
    if len(set(labels)) < len(labels):
        labels = [in_words(part.each) for part, _ in parts]
    return [ShownPart(part, label, layout) for (part, layout), label in zip(parts, labels, strict=True)]
