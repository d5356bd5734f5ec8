"""The fields that name a column. Their schemas tell forms what it must hold, and what it is usually called."""

from typing import Annotated, Any, Literal

from pydantic import Field

Holds = Literal["anything", "numbers", "durations", "codes", "labels", "dates"]


def _column(holds: Holds, *usual_names: str, forms: str | None = None) -> Any:
    """`usual_names` are patterns that ignore case, the surest first. They only ever make a proposal.

    `forms` shows what else than a name the field takes.
    """
    hints: dict[str, Any] = {"format": "column", "x-holds": holds, "x-usual-names": list(usual_names)}
    return Field(min_length=1, json_schema_extra=hints | ({"x-forms": forms} if forms else {}))


_ARMS = ("^(treatment|trt01p|trtp)$", "^(arm|trt|group|vaccine)$")

AnyColumnName = Annotated[str, _column("anything")]
TermEntry = Annotated[str, _column("anything", forms="arm*sex, log(x), spline(x, 4)")]
NumberColumnName = Annotated[str, _column("numbers")]
LabelColumnName = Annotated[str, _column("labels")]
DateColumnName = Annotated[str, _column("dates")]

TimeColumnName = Annotated[
    str, _column("durations", "^(time|aval)$", "^(stop|(day|week|month|year)s?)$", "time|days|months")
]
EventColumnName = Annotated[
    str, _column("codes", "^(event|cnsr)$", "^(status|outcome|died|dead|infected)$", "event|status")
]
MarkColumnName = Annotated[str, _column("numbers", "^mark$", "mark|distance|hamming|ic[58]0")]
AnyMarkColumnName = Annotated[str, _column("anything", "^mark$", "mark|distance|hamming|ic[58]0|genotype")]
ArmColumnName = Annotated[str, _column("codes", *_ARMS)]
GroupColumnName = Annotated[str, _column("labels", "^group$", *_ARMS)]
SubjectColumnName = Annotated[str, _column("anything", "^(subject|usubjid)$", "^(subjid|id|patient)$")]
VisitColumnName = Annotated[str, _column("numbers", "^(time|ady)$", "^(day|week|month|year|visit)s?$")]
ValueColumnName = Annotated[str, _column("numbers", "^(value|aval)$")]
