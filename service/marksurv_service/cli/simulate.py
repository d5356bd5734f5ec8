"""`marksurv simulate`."""

import json
from typing import Annotated, Any, get_args

import typer

from marksurv.simulation.models import AnyModel
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.study import Study
from marksurv_service.cli import help, new_app
from marksurv_service.cli.flags import fields_from, flags_of, pairs
from marksurv_service.cli.run import AsJson, Report, Threads, Url, run_and_show, with_flags

_MODELS = ", ".join(model.model_fields["name"].default for model in get_args(AnyModel))
Model = Annotated[
    str, typer.Option(metavar="NAME", help=f"The data-generating model: {_MODELS}.", rich_help_panel=help.METHOD)
]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--parameter", metavar="NAME=VALUE", help="One of the model's.", rich_help_panel=help.METHOD),
]


def _simulate(
    model: Model,
    parameters: Parameters = None,
    as_json: AsJson = False,
    report: Report = None,
    url: Url = None,
    threads: Threads = None,
    **flags: Any,
) -> None:
    fields = fields_from(StudyOptions, flags)
    fields["model"] = (pairs("model", [model]) if model.startswith("{") else {"name": model}) | _typed(
        pairs("parameter", parameters or [])
    )
    if "options" in fields:
        fields["options"] = _typed(fields["options"])
    options = StudyOptions.parse(fields, strict=False)
    run_and_show(Study, options, None, as_json=as_json, report=report, url=url, threads=threads)


def _typed(value: Any) -> Any:
    """Text that reads as a number, true, false or null becomes one."""
    if isinstance(value, dict):
        return {name: _typed(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    try:
        return json.loads(value)
    except (TypeError, ValueError):
        return value


def simulate_command() -> typer.Typer:
    app = new_app()
    app.command(cls=help.GroupedCommand, help=Study.__doc__)(
        with_flags(_simulate, flags_of(StudyOptions, skip=("model",)))
    )
    return app
