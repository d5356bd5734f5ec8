"""Everything that comes of a plan, as files. Each figure is drawn once, in all the formats that they need."""

import hashlib
import json
import re
import unicodedata
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import Any, Literal, NamedTuple, get_args

from marksurv.analyses.common.layout import Layout
from marksurv.analyses.common.results import csv_file
from marksurv.plans.contents import Part, PlanContents
from marksurv.plans.entries import entries_of
from marksurv.plans.long_form import results_csv
from marksurv.plans.manuscript import Manuscript
from marksurv.plans.rehearsal.disclosure import marked
from marksurv.plans.report import document_of
from marksurv.reports import numbers, writers
from marksurv.reports.document.blocks import Document, Illustration, Picture
from marksurv.reports.figures.options import PlotFormat
from marksurv.reports.journals import styled

Output = Literal["manuscript", "report.html", "report.docx", "results", "parts"]
"""What may be asked for alone."""
EVERYTHING: tuple[Output, ...] = get_args(Output)
MANIFEST, MANUSCRIPT = "provenance.json", "manuscript.docx"
_TOP_NAMES = (
    *(MANUSCRIPT, "report.html", "report.docx", "results.csv", "hypotheses.csv", "plan.json", MANIFEST),
    *("figures", "parts"),
)
TOP_NAMES = tuple(marked(name, is_rehearsal) for name in _TOP_NAMES for is_rehearsal in (False, True))
"""All that a real run or a rehearsal may write at the top of its folder."""
_REPORTS: dict[Output, PlotFormat] = {"report.html": "svg", "report.docx": "png"}
"""With the format of their figures."""
_LONGEST_NAME, _SLICE = 50, 1 << 20


class File(NamedTuple):
    path: str
    pieces: Iterable[bytes]
    """Take them all before asking for the next file."""


def _file_name(number: int, *words: Any) -> str:
    """Safe on any system, and unique by its number."""
    text = unicodedata.normalize("NFKC", " ".join(map(numbers.setting, words)))
    return f"{number:03}-{re.sub(r'[^A-Za-z0-9_]+', '-', text)[:_LONGEST_NAME].strip('-')}".rstrip("-")


def _as_json(value: Any) -> bytes:
    return json.dumps(value, ensure_ascii=False, indent=2).encode() + b"\n"


def _naming_files(plan: PlanContents) -> dict[str, Any]:
    """The plan as it was run. A service's data sets expire, so their files stand for them, with how those were read."""

    def has_uploads(data: Any) -> bool:
        if isinstance(data, list):
            return any(map(has_uploads, data))
        return isinstance(data, dict) and ("dataset" in data or has_uploads([data.get("data"), data.get("join")]))

    def named(fields: dict[str, Any], lineage: dict[str, Any] | None) -> dict[str, Any]:
        return fields | {"data": lineage} if lineage and has_uploads(fields.get("data")) else fields

    request = plan.provenance.request
    own = {part.name: part.result.provenance.data for part in plan.parts if part.result}
    entries = [named(entry, own.get(entry["name"])) for entry in request["analyses"]]
    return named(request, plan.provenance.data) | {"analyses": entries}


class Bundle:
    """Its figures are numbered from 0, and any process that has the same bundle can draw any of them."""

    def __init__(
        self,
        plan: PlanContents,
        only: Collection[Output] = EVERYTHING,
        *,
        curves: bool = True,
        job: Mapping[str, Any] | None = None,
    ) -> None:
        """Without `curves`, results.csv lacks their points. `job` says which of a service's it was, whose and when."""
        plan._check_is_whole()
        self._plan, self._only, self._curves, self._job = plan, only, curves, job
        self._folders = [
            f"parts/{_file_name(at, part.name, *part.each.values())}" for at, part in enumerate(plan.parts, 1)
        ]
        self._digests: dict[str, str] = {}
        self._formats: dict[Illustration, list[PlotFormat]] = {}
        with styled(plan._style):
            self._entries = entries_of(plan) if set(only) - {"results"} else []
            self._manuscript = Manuscript(plan, self._entries) if "manuscript" in only else None
            self._need(self._manuscript.figures if self._manuscript else (), "png", "pdf", "svg")
            for format in (format for name, format in _REPORTS.items() if name in only):
                self._need((block for block in self._report.blocks if isinstance(block, Illustration)), format)
            if "parts" in only:
                self._need(self._forests, "pdf")
                self._need((each for layout in self._layouts if layout for each in layout.illustrations), "pdf")
        self.figures = list(self._formats)

    def _need(self, illustrations: Iterable[Illustration], *formats: PlotFormat) -> None:
        for each in illustrations:
            self._formats.setdefault(each, []).extend(formats)

    @cached_property
    def _report(self) -> Document:
        return document_of(self._plan, self._entries)

    @property
    def _layouts(self) -> list[Layout | None]:
        return [part.layout for entry in self._entries for part in entry.parts]

    @property
    def _forests(self) -> list[Illustration]:
        return [forest for entry in self._entries for forest in entry.forests]

    def picture(self, number: int) -> Picture:
        from marksurv.reports.figures.saving import picture_for

        with styled(self._plan._style):
            return picture_for(self.figures[number], *self._formats[self.figures[number]], name=str(number))

    def pictures(self) -> Iterator[Picture]:
        """All of them, drawn here, one at a time."""
        return map(self.picture, range(len(self.figures)))

    def manuscript_files(self, pictures: Iterator[Picture]) -> Iterator[File]:
        """These take the first of the pictures, which come in order."""
        return map(self._recorded, self._of_the_manuscript(pictures))

    def other_files(self, pictures: Iterator[Picture]) -> Iterator[File]:
        """These take the rest. Those without figures come first, since others may meanwhile be drawing."""
        return map(self._recorded, chain(self._of_numbers(), self._with_figures(pictures)))

    def manifest(self) -> File:
        """The versions, and the digests of the files so far."""
        plan = self._plan
        parts = [part.model_dump() | {"folder": folder} for part, folder in zip(plan.parts, self._folders, strict=True)]
        provenance = plan.provenance.model_dump(exclude={"request"}) | {"rehearse": plan.settings.rehearse}
        provenance |= {"curves": self._curves} | ({"job": self._job} if self._job else {})
        return File(self._marked(MANIFEST), [_as_json(provenance | {"parts": parts, "files": self._digests})])

    def files(self, pictures: Iterator[Picture]) -> Iterator[File]:
        yield from chain(self.manuscript_files(pictures), self.other_files(pictures))
        yield self.manifest()

    def _marked(self, path: str) -> str:
        return marked(path, bool(self._plan.settings.rehearse))

    def _recorded(self, file: File) -> File:
        def pieces() -> Iterator[bytes]:
            digest = hashlib.sha256()
            for piece in file.pieces:
                digest.update(piece)
                yield piece
            self._digests[path] = digest.hexdigest()

        return File(path := self._marked(file.path), pieces())

    def _of_the_manuscript(self, pictures: Iterator[Picture]) -> Iterator[File]:
        if not self._manuscript:
            return
        for number, illustration in enumerate(self._manuscript.figures, 1):
            illustration.drawn = picture = next(pictures)
            yield from (File(f"figures/figure-{number}.{each}", [picture.files.pop(each)]) for each in ("pdf", "svg"))
        yield File(MANUSCRIPT, [self._manuscript.as_word()])
        for illustration in self._manuscript.figures:
            illustration.drawn = None

    def _of_numbers(self) -> Iterator[File]:
        plan = self._plan
        yield File("plan.json", [_as_json(_naming_files(plan))])
        if "results" in self._only:
            yield File("results.csv", results_csv(plan, (part.result for part in plan.parts), curves=self._curves))
            yield File("hypotheses.csv", [csv_file(plan, "hypotheses")])
        for part, folder in zip(plan.parts, self._folders, strict=True) if "parts" in self._only else ():
            yield from (File(f"{folder}/{name}", [content]) for name, content in self._of_a_part(part))

    def _of_a_part(self, part: Part) -> Iterator[tuple[str, bytes]]:
        if result := part.result:
            yield "result.json", result.model_dump_json().encode()
            tables = [("tests", result.tests), *result.tables]
            yield from ((f"{name}.csv", csv_file(result, name)) for name, rows in tables if rows)
        else:
            mark = {"rehearsal": True} if self._plan.settings.rehearse else {}
            yield "FAILED.json", _as_json(part.model_dump()["error"] | mark)

    def _paths_of_figures(self) -> dict[Illustration, str]:
        paths = {each: f"figures/{_file_name(at, each.name)}.pdf" for at, each in enumerate(self._forests, 1)}
        for layout, folder in zip(self._layouts, self._folders, strict=True):
            paths |= {each: f"{folder}/{each.name}.pdf" for each in (layout.illustrations if layout else ())}
        return paths

    def _with_figures(self, pictures: Iterator[Picture]) -> Iterator[File]:
        """Only what the reports still need is kept."""
        paths = self._paths_of_figures() if "parts" in self._only else {}
        rest = self.figures[len(self._manuscript.figures) if self._manuscript else 0 :]
        for illustration, picture in zip(rest, pictures, strict=True):
            if illustration in paths:
                yield File(paths[illustration], [picture.files.pop("pdf")])
            illustration.drawn = picture
        for name in (name for name in _REPORTS if name in self._only):
            yield File(name, [writers.write(self._report, name.removeprefix("report"))])
            for picture in filter(None, (each.drawn for each in rest)):
                picture.files.pop(_REPORTS[name], None)


class _Pipe:
    """Takes what a zip file writes, to be handed on."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, piece: bytes) -> int:
        self._pieces.append(piece)
        return len(piece)

    def flush(self) -> None: ...

    def close(self) -> None: ...

    def taken(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def zipped(files: Iterable[File]) -> Iterator[bytes]:
    """The pieces of a zip file, which is never whole in memory."""
    with zipfile.ZipFile(pipe := _Pipe(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, pieces in files:
            with archive.open(path, "w", force_zip64=path.endswith("results.csv")) as member:
                for part in (
                    memoryview(piece)[at : at + _SLICE] for piece in pieces for at in range(0, len(piece), _SLICE)
                ):
                    member.write(part)
                    yield pipe.taken()
    yield pipe.taken()
