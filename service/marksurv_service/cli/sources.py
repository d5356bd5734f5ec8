"""The flags that say how to read a command's file, and which others to join to it."""

import inspect
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Annotated, Any

import typer

from marksurv.errors import refusal
from marksurv.preparing.description import DataDescription, File, Join
from marksurv.preparing.join import JoinKey
from marksurv.tables import ReadOptions
from marksurv.tables.alignment_options import FOR_HEADERS, LISTS, AlignmentOptions
from marksurv.tables.sources import holds_alignment
from marksurv_service.cli import help
from marksurv_service.cli.flags import fields_from, flags_of

_joining = partial(typer.Option, rich_help_panel=help.JOINING)
Joined = Annotated[
    list[Path] | None,
    _joining(
        metavar="FILE",
        exists=True,
        dir_okay=False,
        help="Add this table's columns to each row. May be repeated. Alignments of different subjects are stacked.",
    ),
]
On = Annotated[
    list[str] | None, _joining(metavar="KEY|LEFT,RIGHT", help="The column to join on: one for all, or one for each.")
]
Keys = Annotated[
    list[str] | None, _joining(metavar="COLUMN,...", help="In place of --on: several columns that match together.")
]
Many = Annotated[
    bool, _joining("--many", help="The joined files may have several rows for a subject: one failure's sequences.")
]
Share = Annotated[str | None, _joining(metavar="COLUMN", help="With --many: their column of counts or frequencies.")]
JoinReading = Annotated[
    list[str] | None,
    _joining(
        metavar="NAME=VALUE",
        help="How to read them, such as sheet=ADSL. They share --missing-values, and the flags for alignments.",
    ),
]
Prepare = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.yaml",
        exists=True,
        dir_okay=False,
        rich_help_panel=help.READING,
        help="Prepare the data by this file's derive, keep, describe, endpoints and milestones.",
    ),
]


def source_flags() -> list[inspect.Parameter]:
    """Those of `description_of`, and one for each reading option."""
    _, *named, _ = inspect.signature(description_of).parameters.values()
    return [*named, *flags_of(ReadOptions, group=help.READING)]


def description_of(
    file: Path,
    *,
    join: Joined = None,
    on: On = None,
    keys: Keys = None,
    many: Many = False,
    share: Share = None,
    join_reading: JoinReading = None,
    prepare: Prepare = None,
    **flags: Any,
) -> DataDescription:
    reading = ReadOptions.parse(fields_from(ReadOptions, flags), strict=False)
    data = DataDescription(File(file, reading))
    if join or on or keys or join_reading or many or share:
        key_texts = on or keys or []
        if not join or bool(on) == bool(keys) or len(key_texts) not in (1, len(join)):
            message = "Give --join FILE with --on KEY, or with --keys: one for all the files, or one for each."
            raise refusal(message, field="join")
        shared = reading.for_alignments() | {"missing_values": reading.missing_values}
        theirs = ReadOptions.parse(shared | _join_reading(join_reading or []), strict=False)
        first, *others = _with_their_options([(file, reading), *((each, theirs) for each in join)])
        rows = {"many": many or None, "share": share}
        matching = [JoinKey.parse({"on" if on else "keys": text.split(","), **rows}) for text in key_texts]
        data = DataDescription(first, tuple(Join((each,), key) for each, key in zip(others, cycle(matching))))
    if prepare is None:
        return data
    from marksurv.plans.files import read_preparation_file  # It loads every analysis.

    return replace(data, preparation=read_preparation_file(prepare))


def _join_reading(texts: list[str]) -> dict[str, Any]:
    given: dict[str, list[str]] = {}
    for name, _, value in (text.partition("=") for text in texts):
        given.setdefault(name.replace("-", "_"), []).append(value)
    lists: dict[str, list[str]] = {name: given[name] for name in (*LISTS, "missing_in") if name in given}
    if "missing_values" in given:
        lists["missing_values"] = ",".join(given["missing_values"]).split(",")
    return {name: values[-1] for name, values in given.items()} | lists


def _with_their_options(files: list[tuple[Path, ReadOptions]]) -> list[File]:
    """The options for alignments go to the files that are, and with `id_from` those for headers go to joined tables.

    If no file can take them, they are refused.
    """
    are_alignments = [bool(options.for_alignments()) and holds_alignment(file, options) for file, options in files]
    if not any(are_alignments) and not any(options.id_from for _, options in files[1:]):
        return [File(file, options) for file, options in files]
    found = []
    for at, ((file, options), is_alignment) in enumerate(zip(files, are_alignments, strict=True)):
        kept = set(FOR_HEADERS) if options.id_from and at > 0 else set()
        unused = {"id_from"} if is_alignment else AlignmentOptions.model_fields.keys() - kept
        if at > 0 and not any(are_alignments):
            unused = set()
        found.append(File(file, options.model_copy(update=dict.fromkeys(unused))))
    return found
