import pytest


@pytest.fixture
def handles(db, monkeypatch):
    """A decorator that makes a function the handler of jobs of its name, for this test only."""
    from apps.jobs.work import HANDLERS

    return lambda function: monkeypatch.setitem(HANDLERS, function.__name__, function)


@pytest.fixture
def sent(monkeypatch):
    """What was sent to the broker, as lists of arguments."""
    messages = []
    monkeypatch.setattr("config.celery.app.send_task", lambda name, args, **_: messages.append(args))
    return messages
