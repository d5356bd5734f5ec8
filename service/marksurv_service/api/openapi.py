"""The parts of the OpenAPI document that FastAPI cannot see from the routes."""

import math
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from marksurv.job_kinds import JOB_KINDS
from marksurv_service.api.problems import ProblemDetails
from marksurv_service.api.routes import plans
from marksurv_service.api.routes.submissions import STUDY_CHECK, example_body, request_model
from marksurv_service.api.schemas import DescriptionRequest
from marksurv_service.paths import path_of

DESCRIPTION = """Survival analysis for failures that come with a mark.

Upload a file or send data in place, submit an analysis, and fetch its result. With `Prefer: wait=60`, one
request does it all. Every error is `application/problem+json`.
"""


def complete(document: dict[str, Any]) -> dict[str, Any]:
    bodies: dict[str, tuple[type[BaseModel], str, dict[str, Any]]] = {}
    for kind in JOB_KINDS.values():
        # The smallest file, since the data is written out in place.
        example = min(kind.examples, key=lambda each: each.path.stat().st_size if each.path else math.inf)
        bodies[path_of(kind)] = request_model(kind), example.title, example_body(kind, example)
    bodies[STUDY_CHECK] = bodies["/v1/simulations"]
    bodies["/v1/plans"] = bodies["/v1/plans/check"] = plans.PlanRequest, "A paper", plans.example_body()
    joined = {"columns": {"id": [1, 2], "time": [5, 8]}, "join": {"columns": {"id": [2], "age": [40]}, "on": "id"}}
    bodies["/v1/datasets/describe"] = DescriptionRequest, "A join", {"data": joined}
    models: list[type[BaseModel]] = [ProblemDetails, *(model for model, _, _ in bodies.values())]
    references, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    document["components"]["schemas"] |= schemas["$defs"]
    for path, (model, title, body) in bodies.items():
        content = {
            "schema": references[model, "validation"],
            "examples": {"example": {"summary": title, "value": body}},
        }
        document["paths"][path]["post"]["requestBody"] = {"required": True, "content": {"application/json": content}}
    return document
