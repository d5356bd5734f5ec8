"""Where each kind of job is submitted, for the API and its client alike."""

from marksurv.registry import ANALYSES, AnyAnalysis


def path_of(kind: type[AnyAnalysis]) -> str:
    return f"/v1/analyses/{kind.name}" if kind.name in ANALYSES else f"/v1/{kind.name}s"
