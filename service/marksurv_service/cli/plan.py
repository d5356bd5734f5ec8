"""`marksurv plan`."""

import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from marksurv.analyses.common.procedure import Progress
from marksurv.analyses.common.results import summary_of
from marksurv.errors import Notice, counted, listing, refusal
from marksurv.plans import running
from marksurv.plans.bundle import EVERYTHING, MANUSCRIPT, Bundle, Output
from marksurv.plans.files import read_plan_file
from marksurv.plans.rehearsal.disclosure import marked
from marksurv.plans.result import PlanResult
from marksurv.processes import in_copies
from marksurv.registry import ANALYSES
from marksurv.reports.document.blocks import Picture
from marksurv.reports.writers.text import print_document
from marksurv.threads import thread_count
from marksurv_service.cli import command_of
from marksurv_service.cli.compiling import compiling_ahead
from marksurv_service.cli.out_folder import OutFolder
from marksurv_service.cli.run import Threads, Url, check_threads, progress_bar
from marksurv_service.client import Client


def _plan(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="The plan, in YAML or JSON.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", file_okay=False, help="Write the manuscript and all other files here.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Only check the plan, and print its digests.")] = False,
    rehearse: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Rehearse blind, shuffling this column, such as the arm's, and the outcomes. May be repeated. "
            "true stands for each part's treatment or group.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="WHAT", help=f"Write only this: {', '.join(EVERYTHING)}. May be repeated."),
    ] = None,
    curves: Annotated[bool, typer.Option(help="Whether results.csv has the curves' points, most of its rows.")] = True,
    url: Url = None,
    threads: Threads = None,
) -> None:
    """Run a whole analysis plan, and write its manuscript and reports. The status is 1 if any part failed."""
    check_threads(url, threads)
    shuffled = True if rehearse == ["true"] else rehearse or None
    if check:
        print(_checked(file, shuffled, url))
        return
    if out is None:
        raise refusal("Give --out DIR, the folder for the reports; or --check.", field="out")
    wanted, folder = _outputs(only), OutFolder(out)
    with progress_bar() as on_progress:
        if url:
            with Client(url) as client:
                result = client.run_plan(file, rehearse=shuffled, on_progress=on_progress)
        else:
            with compiling_ahead(lambda: _analyses_in(file) if thread_count(threads) > 1 else []):
                result = running.run(file, shuffled, threads, on_progress)
    _write(result, folder, wanted, curves=curves, processes=thread_count(threads))
    sys.exit(bool(result.summary.failed))


def _analyses_in(file: Path) -> list[str]:
    """Those with kernels of their own. The plan has been read before, and may have faults."""
    names = (entry.get("analysis") for entry in read_plan_file(file)["analyses"])
    return [name for name in names if name in tuple(ANALYSES) and name != "baseline-table"]


def _outputs(asked: list[str] | None) -> list[Output]:
    names = [name.strip() for each in asked or EVERYTHING for name in each.split(",")]
    if unknown := [name for name in names if name not in EVERYTHING]:
        raise refusal(f"--only has no {listing(unknown)}. Use one of {listing(EVERYTHING)}.", field="only")
    return [name for name in EVERYTHING if name in names]


def _checked(file: Path, rehearse: list[str] | bool | None, url: str | None) -> str:
    if url:
        with Client(url) as client:
            answer = client._check_plan(file, rehearse)
        count, digest, specification = answer["parts"], answer["plan_sha256"], answer.get("specification_sha256")
        notices = [Notice(**fields) for fields in answer.get("warnings", ())]
    else:
        plan, parts = running.check(file, rehearse)
        count, digest, specification, notices = len(parts), plan.sha256, plan.specification_sha256, plan.notices
    lines = [f"{notice.severity.capitalize()}: {notice.message}" for notice in notices]
    lines += [f"SHA-256 of the specification, which is the one to lodge: {specification}"] * bool(specification)
    return "\n".join(
        [f"The plan has {counted(count, 'part')}, and no faults.", *lines, f"SHA-256 of the plan: {digest}"]
    )


def _write(result: PlanResult, folder: OutFolder, only: Sequence[Output], *, curves: bool, processes: int) -> None:
    """The manuscript comes first, and is announced as soon as it can be opened."""
    bundle, is_rehearsal = Bundle(result, only, curves=curves), bool(result.settings.rehearse)
    paths = {name: folder.path / marked(name, is_rehearsal) for name in (MANUSCRIPT, "report.html", "report.docx")}
    if bundle.figures:
        import_module("marksurv.reports.figures.saving")  # Once, and not in each copy.
    with in_copies(bundle.picture, len(bundle.figures), processes) as pictures:
        print_document(summary_of(result))
        print()
        if "manuscript" in only:
            import_module("marksurv.reports.writers.word")  # While its figures are being drawn.
            folder.add(bundle.manuscript_files(pictures), bundle.manifest)
            print(f"Manuscript: {paths[MANUSCRIPT]}", flush=True)
        with progress_bar("Writing") as on_progress:
            folder.add(bundle.other_files(_counted(pictures, len(bundle.figures), on_progress)), bundle.manifest)
    if reports := [str(path) for name, path in paths.items() if name in only]:
        print(f"Report{'s' if reports[1:] else ''}: {' and '.join(reports)}")


def _counted(pictures: Iterator[Picture], count: int, on_progress: Progress) -> Iterator[Picture]:
    for done, picture in enumerate(pictures, 1):
        on_progress(done / count)
        yield picture


command = command_of(_plan)
