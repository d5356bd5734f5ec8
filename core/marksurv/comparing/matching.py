"""Pairing what two runs have by its keys. No row is ever matched by its wording, or by its place in a table."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

from marksurv.analyses.common import display
from marksurv.analyses.common.contents import HypothesisTest
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.quantities import Quantity
from marksurv.analyses.common.results import Result
from marksurv.analyses.common.rows import Row
from marksurv.comparing.contents import Comparison, TestInRun
from marksurv.comparing.findings import findings
from marksurv.comparing.runs import Run, RunPart
from marksurv.errors import cautions_in, refusal
from marksurv.job_kinds import PLAN
from marksurv.reports.text import rejects
from marksurv.samples.naming import capitalised

T = TypeVar("T")
_TEST_KEYS = {"cause", "group", "groups", "family", "covariate", "is_product"}
_ENTRY_OPTIONS = ("family", "test")
_ONLY_WORDING = ("label", "digits", "file", "dataset")
"""Within `data`. Files are compared as sources."""


class _Side(NamedTuple):
    run: Run
    part: RunPart
    result: Result


def compare(old: Run, new: Run) -> Comparison:
    if old.analysis != new.analysis:
        kinds = ("a plan" if run.analysis == PLAN else run.analysis for run in (old, new))
        raise refusal("One is {} and the other {}. Compare two runs of one analysis, or two plans.".format(*kinds))
    tables: dict[str, list[Row]] = {name: [] for name in ("parts", *_BY_PART)}
    tables["options"] += [{"name": "", "each": {}, "is_given": True} | row for row in _in_preparation(old, new)]
    for before, after in _paired(old.parts, new.parts, lambda part: [part.name, part.each, part.analysis]):
        name, each, analysis, _ = either(after, before)
        first, second = (part and part.load() for part in (before, after))
        place = {"name": name, "each": each}
        outcomes = {"old": before and _outcome(first), "new": after and _outcome(second)}
        tables["parts"].append(place | outcomes | {"analysis": analysis})
        if before and after and first and second:
            for table, rows_of in _BY_PART.items():
                tables[table] += [place | row for row in rows_of(_Side(old, before, first), _Side(new, after, second))]
    comparison = Comparison.model_validate(
        {"old": _about(old), "new": _about(new), "findings": [], "sources": list(_sources(old, new)), **tables}
    )
    return comparison.model_copy(update={"findings": findings(comparison)})


def either(first: T | None, second: T | None) -> T:
    found = second if first is None else first
    assert found is not None
    return found


def _paired(old: Iterable[T], new: Iterable[T], keys_of: Callable[[T], Any]) -> Iterator[tuple[T | None, T | None]]:
    """In the new run's order, and then what only the old has."""

    def by_keys(items: Iterable[T]) -> dict[str, list[T]]:
        found: dict[str, list[T]] = {}
        for item in items:
            found.setdefault(json.dumps(keys_of(item), sort_keys=True), []).append(item)
        return found

    before, after = by_keys(old), by_keys(new)
    for keys in after | before:
        yield from zip_longest(before.get(keys, ()), after.get(keys, ()))


def _about(run: Run) -> Row:
    fields = run.provenance.model_dump(include={"version", "specification_sha256", "data_sha256"})
    return fields | {"name": run.name, "is_rehearsal": run.is_rehearsal}


def _outcome(result: Result | None) -> Row:
    return {"status": "succeeded", "findings": result.findings} if result else {"status": "failed", "findings": []}


def _sources(old: Run, new: Run) -> Iterator[Row]:
    """A new cut's file often has a new name, so those that names do not pair are paired in their order."""
    pairs = list(_paired(old.provenance.sources, new.provenance.sources, lambda source: source.name))
    gone = [before for before, after in pairs if after is None]
    pairs = [(before or (gone.pop(0) if gone else None), after) for before, after in pairs if after]
    for before, after in (*pairs, *((each, None) for each in gone)):
        digests = [source.sha256 if source else "none" for source in (before, after)]
        yield {"old": before, "new": after, "is_changed": None if None in digests else digests[0] != digests[1]}


def _in_preparation(old: Run | Result, new: Run | Result) -> list[Row]:
    """Results of earlier releases do not say how their data was prepared."""
    before, after = old.provenance.data, new.provenance.data
    return [row for _, row in _differences({"data": before}, {"data": after})] if before and after else []


def _flattened(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = {str(at): item for at, item in enumerate(value, 1)}
    if isinstance(value, Mapping):
        if path[-1:] in (("levels",), ("events",)):  # Their order gives the reference level, and settles ties.
            yield path, list(value)
        for name, item in value.items():
            yield from _flattened(item, (*path, str(name)))
    elif value is not None and not _is_only_wording(path):
        yield path, value


def _is_only_wording(path: tuple[str, ...]) -> bool:
    """A user's own name for a column, an endpoint or an event may be one of those words."""
    is_users_name = path[-2:-1] in (("derive",), ("levels",), ("events",), ("missing_in",))
    return path[0] == "data" and path[-1] in _ONLY_WORDING and not is_users_name


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Row]]:
    """Each with the option that it is within."""
    for before, after in _paired(_flattened(old), _flattened(new), lambda item: item[0]):
        if before != after:
            path = either(before, after)[0]
            yield path[0], {"option": ".".join(path), "old": before and before[1], "new": after and after[1]}


def _options(old: _Side, new: _Side) -> Iterator[Row]:
    def options_of(side: _Side) -> dict[str, Any]:
        entries = side.run.provenance.request["analyses"] if side.run.analysis == PLAN else ()
        entry: Row = next((entry for entry in entries if entry["name"] == side.part.name), {})
        return side.result.settings.model_dump(mode="json") | {name: entry.get(name) for name in _ENTRY_OPTIONS}

    of_the_whole = _in_preparation(old.run, new.run)
    before, after = old.result.provenance.request, new.result.provenance.request
    yield from (row | {"is_given": True} for row in _in_preparation(old.result, new.result) if row not in of_the_whole)
    for name, row in _differences(options_of(old), options_of(new)):
        if name != "seed" or any(getattr(side.result.settings, "draws", 1) for side in (old, new)):
            yield row | {"is_given": name in _ENTRY_OPTIONS or before.get(name) != after.get(name)}


def _counts_in(result: Result) -> Iterator[tuple[Row, str, float]]:
    words = Names(result)
    for name, count in result.summary:
        is_among_the_rates = name in ("events_treated", "events_control") and getattr(result.tables, "rates", None)
        if isinstance(count, int | float) and not is_among_the_rates:
            yield {"count": name}, capitalised(name.replace("_", " ")), count
    seen = [{"count": "events"}, {"count": "subjects"}]
    for row in (row for table in ("groups", "causes", "rates") for row in getattr(result.tables, table, ())):
        about = row.model_dump(include={"group", "cause"}, exclude_none=True)
        group = words.in_group(about["group"]) if "group" in about else ""
        cause = f": {words.cause(about['cause'])}" if "cause" in about else ""
        for name in ("subjects", "events"):
            is_everyone = about.get("group") == "all" and not group and not cause
            if hasattr(row, name) and (keys := {"count": name} | about) not in seen and not is_everyone:
                seen.append(keys)
                yield keys, f"{capitalised(name)}{group}{cause}", row[name]
    steps = getattr(result.tables, "flow", ())
    for step in steps[:-1] if steps and not steps[-1].excluded else steps:
        keys = {"count": "left_out", "step": step.step, "steps": len(steps)}
        yield keys, f"Left out: {words.step(step.label)}", step.excluded


def _counts(old: _Side, new: _Side) -> Iterator[Row]:
    for before, after in _paired(_counts_in(old.result), _counts_in(new.result), lambda count: count[0]):
        keys, label, _ = either(after, before)
        yield {"keys": keys, "label": label, "old": before and before[2], "new": after and after[2]}


def _moved(quantity: Quantity, to: Quantity) -> Quantity | None:
    """The same where the other is taken, if its result has that."""
    if not (quantity.place and to.place and quantity.place.unit == to.place.unit):
        return None
    estimate = quantity.place.estimate_at(to.place.value)
    return quantity._replace(estimate=estimate, place=to.place) if estimate else None


def _where(quantity: Quantity) -> tuple[Any, ...]:
    return (quantity.place.value, quantity.place.unit) if quantity.place else ()


def _estimate(quantity: Quantity) -> Row:
    at, words = quantity.place[:2] if quantity.place else (None, "")
    fields = dict(zip(("estimate", "lower", "upper"), quantity.values, strict=True))
    return fields | {"at": at, "at_in_words": words, "on_its_scale": quantity.estimate}


def _estimates(old: _Side, new: _Side) -> Iterator[Row]:
    """Follow-up grows between cuts, and with it a default time. So the new estimate is taken at the old time."""
    quantities = (display.quantities_of(side.result) for side in (old, new))
    for before, after in _paired(next(quantities), next(quantities), lambda each: [each.kind, each.keys]):
        if not any(each and each.is_headline for each in (before, after)):
            continue
        if before and after and _where(before) != _where(after):
            before, after = (
                (before, moved) if (moved := _moved(after, before)) else (_moved(before, after) or before, after)
            )
        is_at_one_place = not (before and after) or _where(before) == _where(after)
        first, second = (each.values[0] if each else None for each in (before, after))
        named = either(after, before)
        yield {
            "keys": {"quantity": named.kind, **named.keys},
            "label": named.label,
            "scale": named.scale,
            "old": before and _estimate(before),
            "new": after and _estimate(after),
            "is_at_one_place": is_at_one_place,
            "change": second - first if is_at_one_place and first is not None and second is not None else None,
        }


def _test_keys(test: HypothesisTest) -> Row:
    return {"test": test.name} | {name: value for name, value in test.model_dump(include=_TEST_KEYS).items() if value}


def _judged(side: _Side, test: HypothesisTest) -> TestInRun:
    family = side.run.in_family(side.part, test)
    level = round(1 - side.result.settings["confidence"], 10) / (2 if test.name == "efficacy_above_null" else 1)
    level, adjusted = (family.level or level, family.p_holm) if family else (level, getattr(test, "p_holm", None))
    is_significant = rejects(test.p_value if adjusted is None else adjusted, 1 - level)
    return TestInRun(p_value=test.p_value, p_adjusted=adjusted, significance_level=level, is_significant=is_significant)


def _conclusions(old: _Side, new: _Side) -> Iterator[Row]:
    has_family = any(side.run.in_family(side.part, test) for side in (old, new) for test in side.result.tests)
    for pair in _paired(old.result.tests, new.result.tests, _test_keys):
        made = [(side, test) for side, test in zip((old, new), pair, strict=True) if test]
        if any(side.run.in_family(side.part, test) if has_family else test.primary for side, test in made):
            before, after = (test and _judged(side, test) for side, test in zip((old, new), pair, strict=True))
            side, test = made[-1]
            about = Names(side.result).about(test)
            yield {
                "keys": _test_keys(test),
                "label": display.test_name(type(new.result), test.name).in_words(about),
                "old": before,
                "new": after,
                "is_changed": bool(before and before.is_significant) != bool(after and after.is_significant),
            }


def _cautions(old: _Side, new: _Side) -> Iterator[Row]:
    before, after = cautions_in(old.result.warnings), cautions_in(new.result.warnings)
    for code in dict.fromkeys(each.code for each in (*after, *before)):
        first, second = ([each.message for each in notices if each.code == code] for notices in (before, after))
        yield {"code": code, "old": first, "new": second}


_BY_PART: dict[str, Callable[[_Side, _Side], Iterator[Row]]] = {
    "options": _options,
    "counts": _counts,
    "estimates": _estimates,
    "conclusions": _conclusions,
    "cautions": _cautions,
}
