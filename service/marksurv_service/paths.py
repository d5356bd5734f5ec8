"""Where each kind of job is submitted, for the API and its client alike."""

from contextvars import ContextVar

from marksurv.job_kinds import AnyProcedure
from marksurv.registry import ANALYSES

prefix: ContextVar[str] = ContextVar("prefix", default="")
"""What a proxy puts before the paths of the request in hand, and so what its links must start with."""


def path_of(kind: type[AnyProcedure]) -> str:
    return f"/v1/analyses/{kind.name}" if kind.name in ANALYSES else f"/v1/{kind.name}s"
