"""The Celery application. Messages carry a job's id and nothing else; see apps/jobs."""

import os
from typing import Any

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("pqledger")


@app.on_configure.connect  # type: ignore[misc]
def _configure(**_: Any) -> None:
    embedded = settings.CELERY_BROKER_URL.startswith("sqla+")
    if embedded:
        from kombu.transport.sqlalchemy import Transport

        # As a transport option this would be handed on to SQLAlchemy, which refuses it.
        Transport.polling_interval = 0.1
    app.add_defaults(
        {
            "broker_url": settings.CELERY_BROKER_URL,
            "broker_connection_retry_on_startup": True,
            "broker_connection_max_retries": None,
            "task_default_queue": "pqledger",
            "task_ignore_result": True,
            # The sweeper sends again, so a request need not wait for a broker that is down.
            "task_publish_retry_policy": {"max_retries": 1, "interval_start": 0},
            # With a limit, a polling worker idles for seconds between acknowledgements. It needs none, as it
            # blocks while its processes are busy. On Redis, the limit lets several workers share the queue.
            "worker_prefetch_multiplier": 0 if embedded else 1,
            "worker_enable_remote_control": False,
        }
    )


@signals.setup_logging.connect
def _keep_djangos_logging(**_: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""
