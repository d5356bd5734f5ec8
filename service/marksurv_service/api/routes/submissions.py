"""One typed route for each kind of job in the registry."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field, create_model

from marksurv.examples import Example
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.registry import ANALYSES
from marksurv.tables import Limits
from marksurv_service.api.accepting import TheReception
from marksurv_service.api.bodies import read_body
from marksurv_service.api.context import TheService, TheVisit
from marksurv_service.api.intake import Submission, parse_submission
from marksurv_service.api.problems import documented
from marksurv_service.api.schemas import AnySource, IdempotencyKey, Job, Labelled, MostRows, Prefer, StudyCheck
from marksurv_service.api.study_check import check_study
from marksurv_service.paths import path_of

router = APIRouter(tags=["Analyses"])
STUDY_CHECK = "/v1/simulations/check"


def request_model(kind: type[AnyProcedure]) -> type[BaseModel]:
    """The body as documented. It is parsed in `intake`, off the event loop, since its data may be large."""
    fields: dict[str, Any] = {}
    if kind.name in ANALYSES:
        needed = all(example.file for example in kind.examples)
        fields["data"] = (AnySource, Field(... if needed else None, description="The table, uploaded or in place."))
    for other, name in kind.options_model.other_names().items():
        about = Field(None, description=f"Another name for `{name}`.", json_schema_extra={"x-other-name": True})
        fields[other] = (kind.options_model.model_fields[name].annotation, about)
    return create_model(f"{kind.__name__}Request", __base__=(Labelled, kind.options_model), **fields)


def example_body(kind: type[AnyProcedure], example: Example) -> dict[str, Any]:
    if (table := example.table()) is None:
        return example.options
    selection = kind.prepare(table, kind.options_model.parse(example.options)).selection
    assert selection is not None
    return {**example.options, "data": {"columns": table.only(selection.used).frame.to_dict(as_series=False)}}


def accepts(name: str, result_model: Any) -> dict[str, Any]:
    """How a route that accepts a job is documented."""
    ended = create_model(f"{name}Job", __base__=Job, result=(result_model | None, None))
    return {
        "status_code": 202,
        "response_model": Job,
        "response_description": "The job is accepted and will not be lost.",
        "responses": {
            200: {"model": ended, "description": "The job ended within the wait."},
            **documented(404, 408, 413),
        },
    }


def submitting(parse: Callable[[bytes, Limits], Submission], *, may_be_tiny: bool = True) -> Callable[..., Any]:
    """The function of a route that accepts a job."""

    async def submit(
        reception: TheReception,
        prefer: Prefer = None,
        idempotency_key: IdempotencyKey = None,
        max_table_rows: MostRows = None,
    ) -> Response:
        job = await reception.submit(*await reception.parsed(parse, may_be_tiny=may_be_tiny), idempotency_key)
        return await reception.answer(job, prefer, max_table_rows)

    return submit


def _add_route(kind: type[AnyProcedure]) -> None:
    summary, _, description = (inspect.getdoc(kind) or "").partition("\n\n")
    router.post(
        path_of(kind),
        name=kind.name.replace("-", "_"),
        summary=summary,
        description=description,
        **accepts(kind.__name__, kind.result_model),
    )(submitting(partial(parse_submission, kind.name)))


for _kind in JOB_KINDS.values():
    _add_route(_kind)


@router.post(STUDY_CHECK, responses=documented(408, 413))
async def check_simulation(visit: TheVisit, service: TheService) -> StudyCheck:
    """List a study's tests, and say whether it has an effect to find. Nothing is stored."""
    body = await read_body(visit, service.limits.max_bytes)
    async with visit.place("large"):
        return await visit.run("large", check_study, body, service.limits)
