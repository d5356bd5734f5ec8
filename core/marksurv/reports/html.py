"""The report, one HTML document that needs nothing else; and the part of it that a notebook shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from marksurv.reports import numbers
from marksurv.reports.document import Colophon, Document
from marksurv.reports.text import printable

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
"""A Content-Security-Policy under which the report and the plots display, and nothing runs."""


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    svg: str


def _shown(value: Any) -> Any:
    """Applied to everything that a template prints, before it is escaped."""
    return value if isinstance(value, Markup) else printable(numbers.setting(value))


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        finalize=_shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def fill(template: str, **values: Any) -> str:
    """An analysis's own piece of HTML, with the values escaped."""
    return _templates().from_string(template).render(values)


def overview(document: Document, pictures: Sequence[Picture]) -> str:
    return _templates().get_template("result.html").render(document=document, pictures=pictures, colophon=None)


def report(document: Document, pictures: Sequence[Picture], colophon: Colophon) -> str:
    template = _templates().get_template("report.html")
    return template.render(document=document, pictures=pictures, colophon=colophon, policy=POLICY)
