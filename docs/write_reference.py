"""`python -m docs.write_reference` writes docs/reference/ from the request and result models."""

import inspect
import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.records import Record
from marksurv.simulation.models import MODELS

FOLDER = Path(__file__).with_name("reference")
Schema = dict[str, Any]

_NOUNS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "true or false"}
_PLURALS = {"text": "texts", "whole number": "whole numbers", "number": "numbers", "column": "columns", "code": "codes"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def _table(headers: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(headers), ["---"] * len(list(headers)), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _words(text: str | None) -> str:
    return " ".join((text or "").split())


def _type_of(schema: Schema, *, bounds: bool = True) -> str:
    """In words."""
    if choices := [choice for choice in schema.get("anyOf", ()) if choice.get("type") != "null"]:
        kinds = list(dict.fromkeys(_type_of(choice, bounds=bounds) for choice in choices))
        if {"text", "number"} <= set(kinds):
            kinds = ["code", *(kind for kind in kinds if kind not in _NOUNS.values())]
        return " or ".join(kinds)
    if values := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return ", ".join(f"`{value}`" for value in values if str(value).strip())
    if schema.get("type") == "array":
        item = _type_of(schema.get("items", {}), bounds=False)
        return f"{'two' if schema.get('maxItems') == 2 else 'list of'} {_PLURALS.get(item, f'({item})')}"
    if schema.get("type") not in _NOUNS:
        return "mapping"
    noun = "column" if schema.get("format") == "column" else _NOUNS[schema["type"]]
    limits = [
        f"{sign} {schema[name]:,.15g}" for name, sign in _BOUNDS.items() if name in schema and schema[name] < 1e15
    ]
    return f"{noun} {', '.join(limits)}" if limits and bounds else noun


def _options(model: type[Record], names: Iterable[str], header: str = "Option") -> str:
    schema = model.model_json_schema()

    def default(name: str) -> str:
        value = schema["properties"][name].get("default")
        return "required" if name in schema.get("required", ()) else "" if value is None else f"`{json.dumps(value)}`"

    def called(name: str) -> str:
        return " or ".join(
            f"`{each}`" for each in (name, *(other for other, field in model.other_names().items() if field == name))
        )

    rows = (
        [
            called(name),
            _type_of(schema["properties"][name]),
            default(name),
            _words(model.model_fields[name].description),
        ]
        for name in names
    )
    return _table([header, "Type", "Default", "Meaning"], rows)


def _columns(model: type[Record], header: str = "Column") -> str:
    return _table(
        [header, "Meaning"], ([f"`{name}`", _words(field.description)] for name, field in model.model_fields.items())
    )


def _page(kind: type[AnyProcedure]) -> Iterator[str]:
    result: Mapping[str, Any] = {name: field.annotation for name, field in kind.result_model.model_fields.items()}
    yield f"# {kind.name}: reference"
    yield "<!-- Written by `python -m docs.write_reference`. Edit the models' docstrings, and not this page. -->"
    yield _words(inspect.getdoc(kind))
    yield from ("## Options", _options(kind.options_model, kind.options_model.model_fields))
    if kind.name == "simulation":
        yield "## Models"
        for name, model in MODELS.items():
            suited = " and ".join(f"`{analysis}`" for analysis in (model.analysis, *model.also_suits))
            yield from (f"### {name}", f"{_words(model.__doc__)} It is made for {suited}.")
            yield _options(model, model.parameters(), "Parameter")
    yield from ("## Summary", _columns(result["summary"], "Field"), "## Tables")
    for name, field in result["tables"].model_fields.items():
        yield from filter(None, (f"### {name}", _words(field.description), _columns(get_args(field.annotation)[0])))


def pages() -> dict[Path, str]:
    return {FOLDER / f"{name}.md": "\n\n".join(_page(JOB_KINDS[name])) + "\n" for name in ("simulation",)}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
