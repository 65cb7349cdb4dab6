"""Settings, URLs, Celery, WSGI and the pqledger command."""
