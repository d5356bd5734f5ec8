"""From a plan as it was given to its parts, and to every fault that can be seen without the data."""

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import product
from typing import Any, Self, TypeVar

from marksurv.analyses.common.options import Options
from marksurv.errors import InputError, Problem, counted, listing, refusal, shortened
from marksurv.plans.files import DEEPEST
from marksurv.plans.request import MOST_PARTS, Entry, PlanOptions
from marksurv.records import Record, plain
from marksurv.registry import ANALYSES
from marksurv.reports import numbers
from marksurv.tables.memory import REPEATED

R = TypeVar("R", bound=Record)
_MOST_OPTION_BYTES = 2_000_000
SHARED = ""
"""In place of an entry's name: the plan's own data."""


class Unusable(Enum):
    DATA = "Stands for data whose fault has been noted."


def in_words(each: Mapping[str, Any]) -> str:
    """As in "mark = distance"."""

    def shown(value: Any) -> str:
        return "none" if value is None else numbers.exact(value) if isinstance(value, float) else numbers.setting(value)

    return "; ".join(
        shortened(f"{field}{': ' if isinstance(value, dict) else ' = '}{shown(value)}") for field, value in each.items()
    )


def part_name(name: str, each: Mapping[str, Any]) -> str:
    return f"{name!r} ({in_words(each)})" if each else repr(name)


@dataclass(frozen=True)
class PlannedPart:
    entry: Entry
    each: dict[str, Any]
    options: Options


@dataclass(frozen=True)
class Plan:
    request: dict[str, Any]
    """As it was given. Data that is no name of a file or an upload stands as an empty object."""
    sha256: str
    options: PlanOptions | None
    parts: list[PlannedPart]
    data: dict[str, Any]
    """By the name of the entry that has it, or SHARED: first as given, and then as `with_data` makes it."""
    faults: list[Problem]

    def data_of(self, part: PlannedPart) -> Any:
        """A part that brings its own table of counts does without the plan's data."""
        return self.data.get(part.entry.name, None if getattr(part.options, "counts", None) else self.data.get(SHARED))

    def with_data(self, convert: Callable[[Any], Any]) -> Self:
        """Take each table one step nearer to being read, and note the faults that this shows."""
        data, faults = dict.fromkeys(self.data, Unusable.DATA), list(self.faults)
        for name, given in self.data.items():
            try:
                data[name] = given if given is Unusable.DATA else convert(given)
            except InputError as error:
                faults += faults_of(name, [({}, error.errors)]) if name else error.errors
        return replace(self, data=data, faults=faults)


def faults_of(name: str, by_part: Sequence[tuple[Mapping[str, Any], Sequence[Problem]]]) -> list[Problem]:
    """Each fault of an entry once, under its name, and with the parts that have it unless all do."""
    having: dict[Problem, list[str]] = {}
    for each, problems in by_part:
        for problem in dict.fromkeys(problems):
            having.setdefault(problem, []).append(in_words(each))
    faults = []
    for problem, parts in having.items():
        more = f" and {counted(len(parts) - 1, 'other part')}" * (len(parts) > 1)
        where = f" ({parts[0]}{more})" * (len(parts) < len(by_part))
        field = ".".join(filter(None, ["analyses", name, problem.field]))
        faults.append(replace(problem, message=f"In {name!r}{where}: {problem.message}", field=field))
    return faults


def read_plan(given: Mapping[str, Any]) -> Plan:
    """Only what leaves nothing more to check is raised. The other faults are noted, to be reported together."""
    listed = given.get("analyses")
    if not (
        isinstance(listed, list | tuple)
        and 0 < len(listed) <= MOST_PARTS
        and all(isinstance(each, Mapping) for each in listed)
    ):
        message = f"analyses must list from 1 to {MOST_PARTS} entries, each with a name and an analysis."
        raise refusal(message, field="analyses")
    fields = _as_json({**_without(given, "data"), "analyses": [_without(each, "data") for each in listed]})
    lodged = json.dumps(
        _without(fields, "rehearse"), sort_keys=True, separators=(",", ":"), ensure_ascii=False
    ).encode()
    if len(lodged) > _MOST_OPTION_BYTES:
        raise refusal(
            f"Apart from its data, a plan may take {_MOST_OPTION_BYTES:,} bytes. Shorten it.", field="analyses"
        )
    sha256, (entries, faults) = hashlib.sha256(lodged).hexdigest(), _entries(fields["analyses"])
    stand_in = Entry(name="-", analysis=next(iter(ANALYSES)))
    options, own_faults = _leniently(PlanOptions, fields | {"analyses": [*entries.values()] or [stand_in]})
    defaults = (options and options.defaults) or {}
    named = {name for each in fields["analyses"] if isinstance(name := each.get("analysis"), str)} & ANALYSES.keys()
    faults = [*own_faults, *_unused_defaults(defaults, named), *faults]
    parts = _parts(list(entries.values()), {"seed": int(sha256[:7], 16)} | _without_nulls(defaults), faults)
    data = {SHARED: given.get("data")} | {entry.name: listed[at].get("data") for at, entry in entries.items()}
    request = _with_sources(fields, given) | {"analyses": list(map(_with_sources, fields["analyses"], listed))}
    return Plan(request, sha256, options, parts, _without_nulls(data), faults)


def _without(fields: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key != name}


def _without_nulls(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _as_json(value: Any, path: tuple[str, ...] = ()) -> Any:
    if isinstance(value, Mapping) and len(path) < DEEPEST:
        found = {str(plain(key)): _as_json(item, (*path, str(key))) for key, item in value.items()}
        if len(found) == len(value):
            return found
    elif isinstance(value := value if isinstance(value, list) else plain(value), list) and len(path) < DEEPEST:
        return [_as_json(item, (*path, str(at))) for at, item in enumerate(value, 1)]
    elif value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    fault = "is given twice. Give it once" if value is REPEATED else "is no text, finite number, list or set of fields"
    raise refusal(f"In the plan, {shortened(' > '.join(path))} {fault}.", field=path[0])


def _with_sources(fields: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """In the order given."""

    def names_sources(data: Any) -> bool:
        if isinstance(data, list):
            return all(map(names_sources, data))
        if isinstance(data, dict):
            is_named = isinstance(data.get("file", data.get("dataset")), str | list)
            return is_named and names_sources(data.get("join") or [])
        return isinstance(data, str)

    try:
        data = _as_json(given["data"], ("data",)) if names_sources(given.get("data")) else {}
    except InputError:
        data = {}
    return {str(key): fields.get(str(key), data) for key in given if key != "data" or given[key] is not None}


def _leniently(model: type[R], fields: dict[str, Any]) -> tuple[R | None, Sequence[Problem]]:
    """Without its faulty fields, if it has any, so that the rest can be checked."""
    try:
        return model.parse(fields), ()
    except InputError as error:
        faulty = {problem.field for problem in error.errors}
        can_go_on = faulty <= fields.keys() and faulty.isdisjoint(
            ["name", "analysis", "options", "for_each", "analyses"]
        )
        return (model.parse({key: fields[key] for key in fields.keys() - faulty}) if can_go_on else None), error.errors


def _entries(listed: list[dict[str, Any]]) -> tuple[dict[int, Entry], list[Problem]]:
    """Those that can be checked further, by their places."""
    entries, faults, names = dict[int, Entry](), list[Problem](), set[str]()
    for at, fields in enumerate(listed):
        entry, found = _leniently(Entry, fields)
        name = shortened(given, 60) if isinstance(given := fields.get("name"), str) and given else f"entry {at + 1}"
        if name.casefold() in names:
            entry, found = None, [*found, Problem("Another entry has this name. Give each its own.", "name")]
        if entry and entry.test and not fields.get("family"):
            found = [*found, Problem("test chooses what joins a family. Give family too, or leave test out.", "test")]
        names.add(name.casefold())
        faults += faults_of(name, [({}, found)])
        entries |= {at: entry} if entry else {}
    return entries, faults


def _fields_of(analysis: str) -> dict[str, str]:
    """Each name that it takes, with the field that this stands for."""
    model: type[Options] = ANALYSES[analysis].options_model
    return {name: name for name in model.model_fields} | model.other_names()


def _unused_defaults(defaults: Mapping[str, Any], analyses: set[str]) -> Iterator[Problem]:
    taken = {name for analysis in analyses for name in _fields_of(analysis)}
    if analyses and (unused := [name for name in defaults if name not in taken]):
        message = f"defaults: no analysis in the plan takes {listing(unused)}. Correct it, or leave it out."
        yield Problem(message, "defaults")


def combinations(entry: Entry) -> list[dict[str, Any]]:
    """The `each` of its parts."""
    varied = entry.for_each or {}
    return [dict(zip(varied, values, strict=True)) for values in product(*varied.values())]


def _parts(entries: list[Entry], defaults: dict[str, Any], faults: list[Problem]) -> list[PlannedPart]:
    """It adds to `faults`."""
    count = sum(math.prod(map(len, (entry.for_each or {}).values())) for entry in entries)
    if count > MOST_PARTS:
        faults.append(Problem(f"The plan has {count:,} parts, and {MOST_PARTS} is the most. Split it.", "analyses"))
        return []
    parts, size = [], 0
    for entry in entries:
        faults += faults_of(entry.name, [({}, list(_about_for_each(entry)))])
        found: list[tuple[dict[str, Any], Sequence[Problem]]] = []
        for each in combinations(entry):
            fields = _options_of(entry, each, defaults)
            if (size := size + len(json.dumps(fields))) > _MOST_OPTION_BYTES:
                message = f"The parts' options may take {_MOST_OPTION_BYTES:,} bytes in all. Shorten the long lists."
                raise InputError(*faults, Problem(message, "analyses"))
            try:
                parts.append(PlannedPart(entry, each, ANALYSES[entry.analysis].options_model.parse(fields)))
                found.append((each, ()))
            except InputError as error:
                found.append((each, error.errors))
        faults += faults_of(entry.name, found)
    return parts


def _about_for_each(entry: Entry) -> Iterator[Problem]:
    for field, values in (entry.for_each or {}).items():
        if field in (entry.options or {}):
            yield Problem(f"{shortened(field)} is in both options and for_each. Keep one.", "for_each")
        if len({json.dumps(value, sort_keys=True) for value in values}) < len(values):
            yield Problem(f"for_each lists a value of {shortened(field)} twice. List each once.", "for_each")


def _options_of(entry: Entry, each: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """A default gives way to the entry, under either of a field's names. Among defaults, the field's own name wins."""
    fields, own = _fields_of(entry.analysis), (entry.options or {}) | each
    overridden = {fields.get(name) for name in own}
    taken = {
        name: value
        for name, value in defaults.items()
        if name in fields and fields[name] not in overridden and (fields[name] == name or fields[name] not in defaults)
    }
    return taken | {name: value for name, value in own.items() if value is not None or name not in fields}
