"""Upload, list, describe and remove data sets."""

import asyncio
import hashlib
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from starlette.datastructures import UploadFile

from marksurv.errors import refusal
from marksurv.tables import ReadOptions
from marksurv_service.api import audit
from marksurv_service.api.bodies import bounded
from marksurv_service.api.context import OwnDatasets, TheService, not_found
from marksurv_service.api.intake import read_upload
from marksurv_service.api.problems import documented, key_reused
from marksurv_service.api.schemas import Cursor, Dataset, DatasetPage, IdempotencyKey, Limit
from marksurv_service.paths import prefix

router = APIRouter(prefix="/v1/datasets", tags=["Data sets"])

_FILE = {"type": "string", "format": "binary"}
_LISTS = ("missing_values", "reference", "positions", "regions")
_UPLOAD = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
        "application/octet-stream": {"schema": _FILE},
        "text/csv": {"schema": {"type": "string"}, "example": "time,event,mark\n5,1,0.3\n8,0,\n9,1,0.7\n"},
    },
}


class UploadOptions(ReadOptions):
    filename: str | None = Field(default=None, max_length=255)
    """A name to remember the file by. It plays no part in reading it."""


@router.post("", status_code=201, responses=documented(400, 413, 429), openapi_extra={"requestBody": _UPLOAD})
async def upload_dataset(
    request: Request,
    response: Response,
    options: Annotated[UploadOptions, Query()],
    service: TheService,
    datasets: OwnDatasets,
    idempotency_key: IdempotencyKey = None,
) -> Dataset:
    """Send the file as the body, or as the multipart field `file`. Its format is told from its content."""
    request = bounded(request, service.limits.max_bytes)
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        content, fields = await _from_form(request)
        options = UploadOptions.parse(fields | options.model_dump(exclude_unset=True), strict=False)
    else:
        content = await request.body()
    digest = await asyncio.to_thread(_digest, content, options) if idempotency_key else ""
    if (stored := await datasets.made_with(idempotency_key)) is None:
        table, description = await service.isolation.run(len(content), read_upload, content, options, service.limits)
        stored = await datasets.add(table, description | {"filename": options.filename}, digest, idempotency_key)
    if stored.digest != digest:
        raise key_reused()
    dataset = Dataset(**stored.description)
    audit.record("upload", dataset_ids=[dataset.id])
    response.headers["Location"] = f"{prefix.get()}{router.prefix}/{dataset.id}"
    return dataset


def _digest(content: bytes, options: UploadOptions) -> str:
    return hashlib.sha256(hashlib.sha256(content).digest() + options.model_dump_json().encode()).hexdigest()


async def _from_form(request: Request) -> tuple[bytes, dict[str, Any]]:
    async with request.form(max_files=1, max_fields=300) as form:
        fields: dict[str, Any] = dict(form)
        fields |= {name: form.getlist(name) for name in _LISTS if name in form}
        if not isinstance(file := fields.pop("file", None), UploadFile):
            raise refusal("Attach the file as the form's field 'file', as in curl -F file=@trial.csv.", field="file")
        return await file.read(), {"filename": (file.filename or "")[:255] or None} | fields


@router.get("")
async def list_datasets(datasets: OwnDatasets, limit: Limit = 50, cursor: Cursor = None) -> DatasetPage:
    """Newest first."""
    found, following = await datasets.page(limit, cursor)
    audit.record("list", dataset_ids=[stored["id"] for stored in found])
    return DatasetPage(datasets=[Dataset(**stored) for stored in found], next_cursor=following)


@router.get("/{id}", responses=documented(404))
async def describe_dataset(id: str, datasets: OwnDatasets) -> Dataset:
    if (stored := await datasets.get(id)) is None:
        raise not_found("data set")
    audit.record("read", dataset_ids=[id])
    return Dataset(**stored)


@router.delete("/{id}", status_code=204, responses=documented(404))
async def delete_dataset(id: str, datasets: OwnDatasets) -> None:
    """Jobs already accepted have their own copy of what they need."""
    if not await datasets.delete(id):
        raise not_found("data set")
    audit.record("delete", dataset_ids=[id])
