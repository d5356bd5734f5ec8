"""Job records in Redis, and the Celery worker that runs them. Internal: use the `marksurv` command."""
