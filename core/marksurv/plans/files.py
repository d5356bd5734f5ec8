"""Reading a plan's file, which is JSON or YAML 1.2; and writing a plan out for its report."""

import io
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from marksurv.errors import InputError, refusal
from marksurv.plans.request import DEEPEST, MOST_BYTES
from marksurv.tables import Limits, ReadOptions
from marksurv.tables.encoding import as_utf8
from marksurv.tables.json_text import parse_json
from marksurv.tables.options import Reading
from marksurv.tables.sources import content_of

_MOST_VALUES = 200_000


def read_plan_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    return read_plan_bytes(content_of(path, Limits()))


def read_plan_bytes(content: bytes) -> dict[str, Any]:
    if len(content) > MOST_BYTES:
        raise _unreadable(f"it has over {MOST_BYTES:,} bytes. Give the plan's own file, and not the data's")
    reading = Reading(ReadOptions(), Limits())
    content = as_utf8(content, reading)
    if reading.notices:  # A guess could change a label, and with it the digest.
        raise _unreadable("it is not in UTF-8. Save it in that encoding")
    documents = []
    with suppress(InputError):
        documents = parse_json(content, reading.limits)
    plan = documents[0] if len(documents) == 1 else _from_yaml(content.decode(errors="replace"))
    if not isinstance(plan, dict):
        raise _unreadable("it must hold fields such as data and analyses, in YAML or JSON")
    return plan


def _unreadable(reason: str) -> InputError:
    return refusal(f"The plan cannot be read: {reason}.", field="plan")


def _from_yaml(text: str) -> Any:
    try:
        _check_events(YAML(typ="safe", pure=True).parse(text))
        return YAML(typ="safe", pure=True).load(text)
    except MarkedYAMLError as error:
        place = error.problem_mark or error.context_mark
        found = " ".join(filter(None, [error.context, error.problem]))[:200]
        advice = "Indent with plain spaces, and quote any text that has a colon or begins with a symbol"
        raise _unreadable(f"at line {place.line + 1}, column {place.column + 1}, {found}. {advice}") from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, AssertionError):
        raise _unreadable("it has a character, a date or a number that YAML does not allow") from None


def _check_events(parsed: Iterable[Any]) -> None:
    """Before anything is built, since a few aliases can stand for billions of values."""
    values, sizes, opened = 0, {}, list[tuple[str | None, int]]()
    for event in parsed:
        if isinstance(event, events.DocumentStartEvent) and event.version not in (None, (1, 2)):
            raise _unreadable("it asks for a YAML other than 1.2. Take out its %YAML line")
        if isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, values))
            sizes[event.anchor] = _MOST_VALUES  # Until it is closed, an alias to it is a circle.
        if isinstance(event, events.NodeEvent):
            values += sizes.get(event.anchor, 1) if isinstance(event, events.AliasEvent) else 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        if values > _MOST_VALUES or len(opened) > DEEPEST:
            raise _unreadable(f"with its aliases written out, it has over {_MOST_VALUES:,} values or {DEEPEST} levels")


def as_yaml(plan: dict[str, Any]) -> str:
    writer = YAML(typ="safe", pure=True)
    writer.width, writer.representer.sort_base_mapping_type_on_output = 90, False
    writer.dump(
        json.loads(json.dumps(plan)), stream := io.StringIO()
    )  # A copy shares nothing, and so needs no aliases.
    return stream.getvalue().rstrip()
