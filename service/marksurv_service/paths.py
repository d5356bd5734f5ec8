"""Where each kind of job is submitted, for the API and its client alike."""

from marksurv.job_kinds import AnyProcedure
from marksurv.registry import ANALYSES


def path_of(kind: type[AnyProcedure]) -> str:
    return f"/v1/analyses/{kind.name}" if kind.name in ANALYSES else f"/v1/{kind.name}s"
