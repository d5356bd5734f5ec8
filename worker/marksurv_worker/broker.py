"""Celery's configuration, and the one message that it carries.

A message names no job: it tells a free process to claim whatever work is next. Whoever leaves work waiting
while the queue is empty sends one, so messages are few, and a lost or repeated one does no harm.
"""

import logging
import os
import threading
from contextlib import suppress
from typing import Any

from celery import Celery
from kombu.transport import redis as kombu_redis
from kombu.utils.json import dumps
from redis import Connection, ResponseError
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from marksurv.errors import require_hooks
from marksurv_worker.store.faults import diagnose
from marksurv_worker.store.layout import CELERY_PREFIX, CELERY_QUEUE

TASK = "marksurv.work"
log = logging.getLogger("marksurv.broker")
_FOREIGN_SETTINGS = ("CELERY_BROKER", "CELERY_RESULT", "CELERY_CONFIG", "CELERY_LOADER")

# A script that begins with a removal may add to a store that is past maxmemory, where accepted jobs must go on.
_PUSH = "redis.call('DEL', ARGV[1] .. ':nothing'); return redis.call('LPUSH', ARGV[1], ARGV[2])"


require_hooks(kombu_redis.Channel, "_connparams", "_queue_bind", "_size", "_put")


class Channel(kombu_redis.Channel):  # type: ignore[misc]
    """kombu's own, but connected as redis-py reads our URL, and able to work in a full store."""

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options: dict[str, Any] = parse_url(self.connection.client.transport_options["redis_url"])  # type: ignore[no-untyped-call]
        self.connection_class = options.get("connection_class", Connection)
        watched = super()._connparams(asynchronous)["connection_class"]
        timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), self.socket_timeout)
        return {"db": 0, **options, **timeouts, "retry": Retry(NoBackoff(), 0), "connection_class": watched}

    def _queue_bind(self, *_: Any) -> None:
        """Messages name their queue, so no table of routes is stored."""

    def _size(self, queue: str) -> int:
        """kombu asks in a transaction, which a full store refuses."""
        with self.conn_or_acquire() as client:
            return int(client.llen(queue))

    def _put(self, queue: str, message: Any, **_: Any) -> None:
        with self.conn_or_acquire() as client:
            client.eval(_PUSH, 0, f"{CELERY_PREFIX}{queue}", dumps(message))


class Transport(kombu_redis.Transport):  # type: ignore[misc]
    Channel = Channel
    # A primary that has become a replica answers with errors. Connecting afresh finds its successor.
    connection_errors = (*kombu_redis.Transport.connection_errors, ResponseError)


def make_app(redis_url: str, *, timeout: float) -> Celery:
    if foreign := sorted(name for name in os.environ if name.startswith(_FOREIGN_SETTINGS)):
        log.warning("ignoring %s, since MARKSURV_REDIS_URL alone says where the store is", ", ".join(foreign))
    for name in foreign:  # Celery would prefer them to what is set here.
        del os.environ[name]
    app = Celery("marksurv")
    app.conf.update(
        broker_url="redis://marksurv",
        broker_transport=f"{__name__}:Transport",
        broker_transport_options={
            "redis_url": redis_url,
            "global_keyprefix": CELERY_PREFIX,
            "socket_timeout": timeout,
            "max_retries": 0,
            "ack_emulation": False,  # It would write each message to disk twice more, to save what we can spare.
        },
        accept_content=["json"],
        task_default_queue=CELERY_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


class Waker:
    """Call it to send the message. That may fail: the job's record is the truth, and the sweeper will send another."""

    def __init__(self, app: Celery) -> None:
        self._app, self._lock = app, threading.Lock()
        self._connection: Any = None

    def __call__(self) -> None:
        with self._lock:
            # A connection that was kept may be to a store that has since restarted or become a replica.
            for _ in range(2 if self._connection else 1):
                try:
                    self._connection = self._connection or self._app.connection_for_write()
                    self._app.send_task(TASK, ignore_result=True, connection=self._connection)
                except Exception as error:
                    diagnose(error.__cause__ if isinstance(error.__cause__, Exception) else error)
                    self.close()
                else:
                    return

    def close(self) -> None:
        connection, self._connection = self._connection, None
        with suppress(Exception):
            connection.release()
