"""`marksurv run`: a command for each analysis in the registry."""

import inspect
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from marksurv.analyses.common.options import Seeded
from marksurv.analyses.common.procedure import Progress
from marksurv.analyses.common.results import Result, report_file, summary_of
from marksurv.errors import refusal
from marksurv.job_kinds import AnyProcedure
from marksurv.preparing.description import DataDescription, InMemory, TableMaker
from marksurv.registry import ANALYSES
from marksurv.reports.writers import WRITERS
from marksurv.reports.writers.text import print_document
from marksurv.stats.kernel_cache import when_compiling
from marksurv_service.cli import help, new_app
from marksurv_service.cli.flags import fields_from, flags_of, with_commas_restored
from marksurv_service.cli.sources import description_of, source_flags

AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Report = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.html",
        dir_okay=False,
        help=f"Also write the report, in the format of its suffix: {', '.join(WRITERS)}.",
    ),
]
Url = Annotated[
    str | None, typer.Option("--url", metavar="URL", help="Run on this service, with the key in MARKSURV_API_KEY.")
]
Threads = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most that draw at once. By default MARKSURV_THREADS, or one a core."),
]

_SECONDS_BEFORE_A_BAR = 0.7


def analysis_commands(asked: str) -> typer.Typer:
    """Only the one that is asked for is loaded, if it exists."""
    commands = new_app()
    commands.callback(help="Run one analysis on a file, here or through a service.")(lambda: None)
    for analysis in [ANALYSES[asked]] if asked in ANALYSES else ANALYSES.values():
        commands.command(
            analysis.name,
            cls=help.GroupedCommand,
            help=inspect.getdoc(analysis),
            short_help=analysis.question,
            epilog=help.example_command(analysis.name, analysis.examples[0]),
        )(_command(analysis))
    return commands


def _command(analysis: type[AnyProcedure]) -> Callable[..., None]:
    def command(
        file: Annotated[
            Path | None, typer.Argument(exists=True, dir_okay=False, help="The data, in any format.")
        ] = None,
        as_json: AsJson = False,
        report: Report = None,
        url: Url = None,
        threads: Threads = None,
        **flags: Any,
    ) -> None:
        options = analysis.options_model.parse(fields_from(analysis.options_model, flags), strict=False)
        if flags["prepare"] and file is None:
            raise refusal("--prepare needs the data's file too.", field="data")
        data = description_of(file, **flags) if file else None
        run_and_show(analysis, options, data, as_json=as_json, report=report, url=url, threads=threads)

    return with_flags(command, [*flags_of(analysis.options_model), *source_flags()])


def with_flags(command: Callable[..., None], flags: list[inspect.Parameter]) -> Callable[..., None]:
    """Put these in the place of the command's **flags, where typer will find them."""
    parameters = [*list(inspect.signature(command).parameters.values())[:-1], *flags]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def run_and_show(
    kind: type[AnyProcedure],
    options: Seeded,
    data: DataDescription | None,
    *,
    as_json: bool,
    report: Path | None,
    url: str | None,
    threads: int | None,
) -> None:
    check_threads(url, threads)
    check_writable(report)
    with progress_bar() as on_progress:
        if url:
            result = _run_there(url, kind, options, data, on_progress)
        else:
            table = TableMaker().table(data) if data else None
            result = kind.compute(
                table, with_commas_restored(options, table.frame.columns if table else ()), threads, on_progress
            )
    if report:
        report.write_bytes(report_file(result, format_of(report)))
    if as_json:
        print(result.model_dump_json())
    else:
        print_document(summary_of(result))


def check_writable(report: Path | None) -> None:
    if report and not os.access(report.parent, os.W_OK):
        raise refusal(f"Cannot write the report in {str(report.parent)!r}. Choose a folder that exists and is yours.")


def format_of(report: Path) -> str:
    return suffix if (suffix := report.suffix.lower()) in WRITERS else ".html"


def check_threads(url: str | None, threads: int | None) -> None:
    if url and threads is not None:
        raise refusal("--threads is for runs here. A service spreads jobs over its own workers.", field="threads")


def _run_there(
    url: str, kind: type[AnyProcedure], options: Seeded, data: DataDescription | None, on_progress: Progress
) -> Result:
    """A single file is read by the service. Several are joined, and any is prepared, here first."""
    from marksurv_service.client import Client, Upload

    with Client(url) as client, client._uploading() as id_of:
        upload = None
        if data:
            upload = Upload(
                id_of(InMemory(TableMaker().table(data)) if data != DataDescription(data.main) else data.main)
            )
            if len(getattr(options, "strata", None) or ()) > 1:
                columns = client._call("GET", f"/v1/datasets/{upload.id}").json()["columns"]
                options = with_commas_restored(options, [column["name"] for column in columns])
        fields = options.model_dump(mode="json", exclude_unset=True)
        return client.run(kind.name, upload, on_progress=on_progress, **fields)


@contextmanager
def progress_bar(doing: str = "Computing") -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress

    started = time.monotonic()
    with progress.Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(doing, total=1, visible=False)
        compiling, kernels = bar.add_task("", total=None, visible=False), count(1)

        def tell_of_a_kernel() -> None:
            bar.update(compiling, visible=True, description=f"Compiling kernel {next(kernels)}, the first time only")

        def tell(done: float) -> None:
            bar.update(task, completed=done, visible=time.monotonic() - started > _SECONDS_BEFORE_A_BAR)

        with when_compiling(tell_of_a_kernel):
            yield tell
