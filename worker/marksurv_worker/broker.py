"""Celery's configuration, and the one message that it carries.

A message names no job: it tells a free process to claim whatever unit is next. Whoever leaves work waiting
while the queue is empty sends one, so messages are few, and a lost or repeated one does no harm.
"""

import logging
import ssl

from celery import Celery

from marksurv_worker.store.layout import CELERY_PREFIX, CELERY_QUEUE

TASK = "marksurv.work"
log = logging.getLogger("marksurv.broker")


def make_app(redis_url: str, *, timeout: float) -> Celery:
    app = Celery("marksurv")
    is_socket = redis_url.startswith("unix://")
    app.conf.update(
        broker_url=redis_url.replace("unix://", "redis+socket://").replace("db=", "virtual_host=")
        if is_socket
        else redis_url,
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if redis_url.startswith("rediss://") else None,
        broker_transport_options={
            "global_keyprefix": CELERY_PREFIX,
            "socket_timeout": timeout,
            "socket_connect_timeout": timeout,
            "max_retries": 0,
            "ack_emulation": False,  # It would write each message to disk twice more, to save what we can spare.
        },
        accept_content=["json"],
        task_default_queue=CELERY_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


def wake_a_worker(app: Celery) -> None:
    """This may fail: the job's record is the truth, and the sweeper will send another message."""
    try:
        app.send_task(TASK, ignore_result=True)
    except Exception as error:
        log.warning("could not publish to Celery (%s)", type(error).__name__)
