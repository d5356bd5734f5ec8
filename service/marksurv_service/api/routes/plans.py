"""Submitting a whole analysis plan, or only checking it."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field

from marksurv.examples import FOLDER
from marksurv.plans.files import read_plan_file
from marksurv.plans.request import MOST_PARTS, Entry, PlanOptions
from marksurv.plans.result import PlanResult
from marksurv.tables import read_file
from marksurv_service.api import audit
from marksurv_service.api.accepting import TheReception
from marksurv_service.api.plan_intake import parse_plan, plan_file_as_json
from marksurv_service.api.problems import documented
from marksurv_service.api.routes.submissions import accepts, submitting
from marksurv_service.api.schemas import AnySource, Labelled, PlanCheck

router = APIRouter(prefix="/v1/plans", tags=["Plans"])
_FILE = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


class PlanEntry(Entry):
    data: AnySource | None = None
    """Its own table, in place of the plan's."""


class PlanRequest(Labelled, PlanOptions):
    """The body as documented. It is parsed in `plan_intake`."""

    data: AnySource | None = None
    """The table, uploaded or in place. A plan that is sent here can name no file."""
    analyses: list[PlanEntry] = Field(min_length=1, max_length=MOST_PARTS)  # type: ignore[assignment]


def example_body() -> dict[str, Any]:
    plan = read_plan_file(FOLDER / "competing_risks_paper.yaml")
    columns = read_file(FOLDER / plan["data"]["file"]).frame.to_dict(as_series=False)
    return plan | {
        "data": {name: value for name, value in plan["data"].items() if name != "file"} | {"columns": columns}
    }


router.post(
    "",
    name="run_plan",
    description="Run many analyses as one job, and adjust their families of tests. Every fault is reported at once.",
    **accepts("Plan", PlanResult),
)(submitting(parse_plan, may_be_tiny=False))


@router.post("/check", responses=documented(408, 413))
async def check_plan(reception: TheReception) -> PlanCheck:
    """Check a plan as if to accept it, and give its digest. Nothing is stored."""
    submission, size = await reception.parsed(parse_plan, may_be_tiny=False)
    async with reception.checked(submission, size) as (job, _):
        audit.record("read", part="check", dataset_ids=submission.datasets or None)
        plan = submission.plan
        return PlanCheck(
            plan_sha256=plan.sha256,
            parts=len(job.parts),
            seconds=job.seconds,
            warnings=plan.notices,
            specification_sha256=job.specification_sha256,
        )


@router.post(
    "/read", response_model=dict[str, Any], responses=documented(408, 413), openapi_extra={"requestBody": _FILE}
)
async def read_plan(reception: TheReception) -> Response:
    """Turn a plan's file, in YAML or JSON, into JSON. Nothing is stored, and no file that it names is opened."""
    fields, _ = await reception.parsed(plan_file_as_json, may_be_tiny=False)
    return Response(fields, media_type="application/json")
