"""The report: one HTML document that needs nothing else, and the part of it that a notebook shows."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from marksurv.analyses.results import Result, thinned
from marksurv.reports import wording

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
"""A Content-Security-Policy under which the report and the plots display, and nothing runs."""

_MOST_ROWS = 60
_TABULATED = (
    "groups",
    "at_times",
    "cox",
    "efficacy",
    "causes",
    "intervals",
    "cells",
    "rejections",
    "coverage",
    "notes",
)
"""The tables that people read as numbers. The others are curves, which the figures show."""
_NOT_TABULATED = ("cv_se", "grid_band_lower", "grid_band_upper")


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=wording.number, p_value=wording.p_value, printable=wording.printable)
    environment.globals.update(wording=wording)
    return environment


def overview(result: Result) -> str:
    return _templates().get_template("overview.html").render(result=result)


def report(result: Result) -> str:
    from marksurv.reports.figures import plots_of, render

    figures = []
    for name, plot in plots_of(result).items():
        svg = render(result, name, "svg").decode()
        figures.append({"name": name, "caption": plot.caption, "svg": Markup(svg[svg.index("<svg") :])})
    return (
        _templates()
        .get_template("report.html")
        .render(
            result=result,
            settings=result.settings,
            policy=POLICY,
            methods=_templates().from_string(
                (files(type(result).__module__.rpartition(".")[0]) / "methods.html").read_text()
            ),
            figures=figures,
            tables=[_tabulated(name, rows) for name in _TABULATED if (rows := getattr(result.tables, name, None))],
            request=json.dumps(result.provenance.request, ensure_ascii=False),
        )
    )


def _tabulated(name: str, rows: list[Any]) -> dict[str, Any]:
    most = 11 if name == "efficacy" else _MOST_ROWS
    shown = [rows[at] for at in thinned(len(rows), most)] if name == "efficacy" else rows[:most]
    columns = [
        field for field, _ in rows[0] if field not in _NOT_TABULATED and any(row[field] is not None for row in shown)
    ]
    return {"name": name, "columns": columns, "rows": shown, "total": len(rows)}
