"""Probes and metrics."""

from contextlib import suppress

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.exceptions import HTTPException

from marksurv_service.api.context import TheService, authenticate
from marksurv_service.api.problems import RETRY_SOON, documented
from marksurv_service.api.schemas import Health, Readiness
from marksurv_worker.store.connection import StoreUnavailableError

router = APIRouter(tags=["Operation"])


@router.get("/healthz")
async def health() -> Health:
    """The API is alive."""
    return Health()


@router.get("/readyz", responses=documented(503))
async def readiness(service: TheService) -> Readiness:
    """The store answers, and a worker is up."""
    workers = (await service.connection.gauges()).workers
    if not workers:
        raise HTTPException(503, "No worker is up. Jobs are accepted, and wait for one.", RETRY_SOON)
    return Readiness(workers=workers)


@router.get(
    "/metrics", dependencies=[Depends(authenticate)], response_class=PlainTextResponse, responses=documented(401)
)
async def metrics(service: TheService) -> Response:
    """For Prometheus."""
    gauges = None
    with suppress(StoreUnavailableError):
        gauges = await service.connection.gauges()
    return Response(service.metrics.render(gauges), media_type=CONTENT_TYPE_LATEST)
