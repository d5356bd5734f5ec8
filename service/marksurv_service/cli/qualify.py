"""`marksurv qualify`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any, cast

import httpx
import typer

import marksurv
from marksurv.errors import refusal
from marksurv.qualifying.cases import Engine
from marksurv.qualifying.qualification import qualify
from marksurv.qualifying.report import document_of, table_of, verdict
from marksurv.reports import writers
from marksurv.reports.writers.text import print_blocks
from marksurv_service.cli import command_of
from marksurv_service.cli.run import Url, check_writable, progress_bar
from marksurv_service.client import Client, ServiceError

_LABELS = {"purpose": "qualification"}


def _in_the_library(analysis: str, data: Any, **options: Any) -> marksurv.Result:
    return cast(marksurv.Result, getattr(marksurv, analysis.replace("-", "_"))(data, **options))


@contextmanager
def _on_a_service(url: str) -> Iterator[Engine]:
    """Its jobs are deleted again. A wrong address or key is an error, and no finding about the service."""
    with Client(url) as client:
        client.delete(client.upload({"probe": [1]}))

        def result_of(job: str) -> Any:
            try:
                return client.result(job)
            finally:
                with suppress(ServiceError):
                    client.delete(job)

        yield Engine(
            lambda analysis, data, **options: result_of(client.submit(analysis, data, labels=_LABELS, **options)),
            lambda plan: result_of(client.submit_plan(plan, labels=_LABELS)),
        )


def _qualify(
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False, help="Write the report here.")], url: Url = None
) -> None:
    """Run known answers for every analysis and reader, and write a report to sign. The status is 0 if all agree."""
    files = {suffix: out / f"qualification{suffix}" for suffix in (".html", ".docx", ".json")}
    if any(path.exists() for path in files.values()):
        raise refusal(f"{str(out)!r} already has a qualification, which may be signed. Choose another folder.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(f"Cannot make {str(out)!r}: {error.strerror}. Choose another folder.") from None
    check_writable(files[".json"])
    library = Engine(_in_the_library, marksurv.run_plan)
    with _on_a_service(url) if url else nullcontext(library) as engine, progress_bar() as on_progress:
        found = qualify(engine, url and str(httpx.URL(url).copy_with(userinfo=b"")), on_progress)
    files[".json"].write_text(found.model_dump_json(indent=2), "utf-8")
    for suffix in (".html", ".docx"):
        files[suffix].write_bytes(writers.write(document_of(found), suffix))
    print_blocks(table_of(case.name, [case]) for case in found.cases if not all(each.agrees for each in case.checks))
    print(verdict(found), f"Report: {files['.html']} and {files['.docx']}", sep="\n")
    sys.exit(not found.is_passed)


command = command_of(_qualify)
