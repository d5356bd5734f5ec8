"""The `marksurv` command. Heavy libraries are imported by the command that needs them."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from marksurv import MarksurvError, __version__
from marksurv.advice import advice_for
from marksurv_service.cli import services


def new_app() -> typer.Typer:
    return typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )


def command_of(function: Callable[..., None], **settings: Any) -> typer.Typer:
    """An app whose only command is this function."""
    command = new_app()
    command.command(**settings)(function)
    return command


app = new_app()
app.command()(services.serve)
app.command()(services.api)
app.command()(services.worker)

_PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}


def _collect_seldom() -> None:
    """Collecting the libraries' objects as they load, and at exit, would be a third of a small analysis's time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


@app.command(context_settings=_PASS_THROUGH)
def run(context: typer.Context) -> None:
    """Run one analysis on a file, here or through a service."""
    _collect_seldom()
    from marksurv_service.cli.run import analysis_commands

    analysis_commands(context.args[0] if context.args else "")(context.args, prog_name="marksurv run")


def _add_command(name: str, summary: str, *, collects_seldom: bool = True) -> None:
    """Add the `command` of the module of this name, which is imported only when it is run."""

    @app.command(name, help=summary, context_settings=_PASS_THROUGH)
    def load_and_run(context: typer.Context) -> None:
        if collects_seldom:
            _collect_seldom()
        import_module(f"marksurv_service.cli.{name}").command(context.args, prog_name=f"marksurv {name}")


_add_command("plan", "Run a whole analysis plan, and write its manuscript and reports.")
_add_command("verify", "Prove a plan's bundle: its files, and with the data every number.")
_add_command("compare", "Show what changed between two runs, as on two cuts of the data.")
_add_command("qualify", "Run known answers through this installation or a service, and write a report to sign.")
_add_command("read", "Show how a file is understood, or print it as CSV.", collects_seldom=False)
_add_command("simulate", "Estimate size, power and coverage on simulated data.", collects_seldom=False)


@app.command()
def examples(folder: Annotated[Path, typer.Argument(file_okay=False, help="It is made if need be.")]) -> None:
    """Copy the example data and plans into a folder."""
    from marksurv.examples import copy_examples

    print(f"Copied {copy_examples(folder)} files to {folder}. SOURCES.md says what they are.")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"marksurv {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Survival analysis for failures that come with a mark."""


def main() -> None:
    # Before numpy loads. We spread the work ourselves, and one BLAS thread keeps sums in one order.
    for library in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[library] = "1"
    # Windows gives a pipe or a file an encoding such as cp1252, which lacks much that results and labels have.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        app(prog_name="marksurv")
    except MarksurvError as error:
        sys.exit(str(error))
    except ValidationError as error:
        if not error.title.endswith(("Settings", "Limits")):
            raise
        advice = {str(fault["loc"][0]).upper(): advice_for([("", fault)]) for fault in error.errors()}
        sys.exit("\n".join(f"MARKSURV_{name}: {words}." for name, words in advice.items()))
