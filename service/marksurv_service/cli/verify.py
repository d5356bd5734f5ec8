"""`marksurv verify`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from marksurv.plans.verifying import verify
from marksurv.reports.text import printable
from marksurv_service.cli import command_of
from marksurv_service.cli.run import Threads, progress_bar


def _verify(
    bundle: Annotated[Path, typer.Argument(exists=True, help="A bundle's zip file, or a plan's --out folder.")],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", exists=True, file_okay=False, help="The data's files, to run the plan again."),
    ] = None,
    threads: Threads = None,
) -> None:
    """Check a bundle's digests; and with its data, that they give every number again. The status is 0 if all agree."""
    with progress_bar() as on_progress:
        findings = list(verify(bundle, data, threads, on_progress))
    print(*(printable(each.words) for each in findings), sep="\n")
    if not all(each.holds for each in findings):
        sys.exit("Not verified.")
    print("Verified." if data else "Its files are intact. To check its numbers too, give --data.")


command = command_of(_verify)
