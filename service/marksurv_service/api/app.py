"""The FastAPI application, and the server that runs it."""

import gc
import signal
import socket
import sys
from functools import cache

import uvicorn
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from marksurv import __version__
from marksurv_service.api import audit, openapi
from marksurv_service.api.compression import Compression
from marksurv_service.api.context import Service
from marksurv_service.api.gateway import Gateway
from marksurv_service.api.problems import answer_errors_as_problems, documented
from marksurv_service.api.routes import datasets, health, jobs, page, results, submissions
from marksurv_service.settings import ServiceSettings
from marksurv_worker.logs import configure_logs

_SECONDS_TO_DRAIN = 10


def create_app(service: Service) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="marksurv",
        version=__version__,
        description=openapi.DESCRIPTION,
        lifespan=service.lifespan,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        responses=documented(403),
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.service = service
    for routes in (datasets, submissions, jobs, results):
        app.include_router(routes.router, responses=documented(401, 422, 503))
    app.include_router(health.router)
    app.include_router(page.router)
    answer_errors_as_problems(app)
    app.add_middleware(Compression)
    app.add_middleware(Gateway, settings=service.settings, metrics=service.metrics)
    generate = app.openapi
    app.openapi = cache(lambda: openapi.complete(generate()))  # type: ignore[method-assign]
    return app


def run_api(listener: socket.socket, settings: ServiceSettings) -> None:
    configure_logs(settings.log_level)
    audit.configure(settings.audit_log)
    service = Service(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            service.watcher.release_all()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(service),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_DRAIN,
    )
    # uvicorn raises the signal again once it has drained, which would make a clean stop look like a death.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    gc.freeze()  # So that no request waits for a collection of the libraries' own objects.
    Server(config).run([listener])
