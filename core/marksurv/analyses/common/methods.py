"""The statistical methods of a result, from the `methods.txt` beside its analysis.

That is a Jinja template of plain text, in which each sentence ends a line. It lists a paper by `cite("Lin (1997)")`,
gives columns to `named`, and asks `in_full` or `shown(name)` before what a manuscript may not show.
"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

from marksurv.analyses.common.contents import Contents, package_of
from marksurv.analyses.common.data_methods import DataMethods
from marksurv.analyses.common.naming import Names
from marksurv.reports import numbers
from marksurv.reports.bibliography import BIBLIOGRAPHY, Citation
from marksurv.reports.journals import rules
from marksurv.reports.text import printable, series


class Methods(NamedTuple):
    about_the_data: list[str]
    """Who was left out, and how endpoints, derived columns and marks were defined."""
    sentences: list[str]
    references: list[Citation]


def methods_of(
    result: Contents, stand_ins: Mapping[str, str] | None = None, exhibits: Collection[str] | None = None
) -> Methods:
    """`stand_ins` has the words to say in place of some values, which are written as `numbers.setting` has them.

    For a manuscript, `exhibits` has the names in its entry's `show`.
    """
    in_full = exhibits is None
    cited, words, instead = set[Citation](), Names(result), stand_ins or {}

    def cite(paper: str) -> str:
        cited.add(BIBLIOGRAPHY[paper])
        return ""

    def named(given: str | list[str]) -> str:
        return instead.get(numbers.setting(given)) or words.terms([given] if isinstance(given, str) else given)

    def time(given: float) -> str:
        return instead.get(numbers.setting(given)) or words.time(given)

    def shown(name: str) -> bool:
        """Whether there is an exhibit of this name, or tests of it that are primary or in a plan's family."""
        is_tested = any(test.name == name and (test.primary or result._adjusted(test)) for test in result.tests)
        return in_full or is_tested or name in (exhibits or ())

    folder = package_of(type(result)).removeprefix("marksurv.").replace(".", "/")
    template, data = _templates().get_template(f"{folder}/methods.txt"), DataMethods(result)
    helpers = {"cite": cite, "named": named, "time": time, "shown": shown, "series": series, "words": words}
    helpers |= {"p_value": rules().p_name, "q_value": rules().q_name}
    sentences, sentence = [], ""
    for line in template.render(helpers, result=result, settings=result.settings, in_full=in_full).split("\n"):
        if text := " ".join(filter(None, line.split(" "))):
            sentence += f" {text}" if sentence and text[0] not in ",.;" else text
        if sentence.endswith("."):
            sentences.append(sentence)
            sentence = ""
    return Methods(data.sentences(), [*sentences, *data.about_milestones()], sorted(cited))


def _shown(value: Any) -> str:
    """Applied to every value that a template prints."""
    return numbers.count(value) if type(value) is int else printable(numbers.setting(value))


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined  # A worker never needs it.

    return Environment(loader=PackageLoader("marksurv", "."), finalize=_shown, undefined=StrictUndefined)
