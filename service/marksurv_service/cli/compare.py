"""`marksurv compare`."""

from pathlib import Path
from typing import Annotated

import typer

from marksurv.comparing.matching import compare
from marksurv.comparing.report import document_of
from marksurv.comparing.runs import read_run, run_of
from marksurv.reports import writers
from marksurv.reports.writers.text import print_document
from marksurv_service.cli import command_of
from marksurv_service.cli.run import check_writable, format_of
from marksurv_service.client import Client


def _compare(
    old: Annotated[str, typer.Argument(help="A plan's bundle or --out folder, a result's JSON file, or a job's id.")],
    new: Annotated[str, typer.Argument(help="The same, for the later run.")],
    url: Annotated[
        str | None,
        typer.Option("--url", metavar="URL", help="The service that has the jobs, with the key in MARKSURV_API_KEY."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Also write it as .html, .docx, .md or .txt.")
    ] = None,
) -> None:
    """Show what changed between two runs: sources, options, counts, estimates, conclusions and cautions."""
    check_writable(report)
    runs = []
    for name in (old, new):
        if url and not Path(name).exists():
            with Client(url) as client:
                runs.append(run_of(name, client.result(name)))
        else:
            runs.append(read_run(Path(name)))
    document = document_of(comparison := compare(*runs))
    if report:
        report.write_bytes(writers.write(document, format_of(report)))
    if as_json:
        print(comparison.model_dump_json())
    else:
        print_document(document)


command = command_of(_compare)
