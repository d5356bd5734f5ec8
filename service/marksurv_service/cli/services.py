"""`serve`, `api` and `worker`."""

import os
import socket
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from marksurv import MarksurvError
from marksurv.machine import usable_cores

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs MARKSURV_API_KEYS.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")]
Processes = Annotated[int | None, typer.Option(min=1, help="Processes that compute. By default one a core, up to 8.")]


def _default_processes() -> int:
    return min(8, usable_cores())


def _refuse_windows() -> None:
    if sys.platform == "win32":
        raise MarksurvError(
            "The service does not run on Windows. Use WSL or Docker for it. The library and `marksurv run` work here."
        )


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: Annotated[
        Path | None,
        typer.Option(envvar="MARKSURV_DATA_DIR", help="Where jobs are kept. By default ~/.local/share/marksurv."),
    ] = None,
    workers: Processes = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Also run an example plan, and print its findings and links.")
    ] = False,
) -> None:
    """Run the whole service: an embedded store, a worker and the API."""
    _refuse_windows()
    from marksurv_service.launcher import parts, resources, supervisor
    from marksurv_service.settings import ServiceSettings
    from marksurv_worker.logs import configure_logs

    folder = data_dir or resources.default_data_dir()
    if demo:  # So that the example's result is not lost among log lines.
        os.environ.setdefault("MARKSURV_LOG_LEVEL", "WARNING")
        os.environ.setdefault("MARKSURV_AUDIT_LOG", str(folder.expanduser().absolute() / "audit.log"))
    settings = ServiceSettings()
    configure_logs(settings.log_level)

    def on_ready(url: str) -> None:
        if demo:  # Apart, so that the launcher does not keep the numerical libraries loaded.
            command = [sys.executable, "-P", "-m", "marksurv_service.cli.demo", url]
            subprocess.run(command, preexec_fn=parts.die_with_parent, check=False)
        print(f"marksurv is serving at {url} (API docs: {url}/docs). Ctrl-C stops it.", flush=True)

    supervisor.serve(host, port, folder, workers or _default_processes(), settings, on_ready)


def api(
    host: Host = "127.0.0.1", port: Port = 8000, fd: Annotated[int | None, typer.Option(hidden=True)] = None
) -> None:
    """Run the API alone, against the Redis at MARKSURV_REDIS_URL."""
    _refuse_windows()
    from marksurv_service.launcher.resources import listen, url_of
    from marksurv_service.settings import ServiceSettings

    settings = ServiceSettings()
    os.umask(0o077)
    with listen(host, port, settings) if fd is None else socket.socket(fileno=fd) as listener:
        from marksurv_service.api.app import run_api

        listener.set_inheritable(False)
        if fd is None:
            print(f"The marksurv API is listening at {url_of(listener)}", flush=True)
        run_api(listener, settings)


def worker(concurrency: Processes = None) -> None:
    """Run a worker alone, against the Redis at MARKSURV_REDIS_URL."""
    _refuse_windows()
    from marksurv_worker.app import run_worker

    raise typer.Exit(run_worker(concurrency or _default_processes()))
