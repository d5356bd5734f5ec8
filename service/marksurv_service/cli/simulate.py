"""`marksurv simulate`."""

import inspect
import json
import textwrap
from typing import Annotated, Any

import typer

from marksurv.simulation.models import MODELS
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.study import Study
from marksurv_service.cli import command_of, help
from marksurv_service.cli.flags import fields_from, flags_of, pairs
from marksurv_service.cli.run import AsJson, Report, Threads, Url, run_and_show, with_flags

_EXAMPLE = """The size of a vaccine trial that finds a sieve effect:

\b
  marksurv simulate --model vaccine-trial --target-power 0.8 \\
    --parameter efficacy_low=0.75 --parameter efficacy_high=0.2 \\
    --parameter enrolment_years=1 --analysis sieve-model"""
Model = Annotated[
    str,
    typer.Option(metavar="NAME", help=f"The data-generating model: {', '.join(MODELS)}.", rich_help_panel=help.METHOD),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option(
        "--parameter", metavar="NAME=VALUE", help="One of the model's, as listed below.", rich_help_panel=help.METHOD
    ),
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
    fields |= {name: _typed(fields[name]) for name in ("options", "vary") if name in fields}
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


def _models_in_words() -> str:
    """Every parameter of every model. The backspace tells Click not to wrap the lines after it."""
    paragraphs = []
    for name, model in MODELS.items():
        lines = []
        for parameter, field in model.parameters().items():
            default = "" if field.default is None else f" [default: {field.default}]"
            words = " ".join(f"{field.description}{default}".split())
            lines += textwrap.wrap(words, 76, initial_indent=f"  {parameter:<22}", subsequent_indent=" " * 24)
        paragraphs += [f"Model {name}. {inspect.cleandoc(model.__doc__ or '')}", "\b\n" + "\n".join(lines)]
    return "\n\n".join(paragraphs)


command = command_of(
    with_flags(_simulate, flags_of(StudyOptions, skip=("model",))),
    cls=help.GroupedCommand,
    help=f"{inspect.cleandoc(Study.__doc__ or '')}\n\n{_EXAMPLE}",
    epilog=_models_in_words(),
)
