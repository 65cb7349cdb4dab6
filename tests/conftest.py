import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

TESTS = Path(__file__).parent
WITHOUT_DJANGO = [TESTS / "engine", TESTS / "reference"]


def pytest_addoption(parser):
    parser.addoption(
        "--cases", type=Path, default=TESTS / "reference" / "cases", help="folder of reference cases"
    )


def pytest_sessionstart(session):
    """Set Django up, unless only the engine is tested: that runs without the site, and starts sooner."""
    start = session.config.invocation_params.dir
    paths = [(start / argument.split("::")[0]).resolve() for argument in session.config.args]
    if not all(any(path.is_relative_to(folder) for folder in WITHOUT_DJANGO) for path in paths):
        set_up_django()


def set_up_django():
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()


@pytest.fixture(scope="session")
def recordings():
    """Real instruments' files. Their licences keep them outside the project."""
    folder = TESTS.parent.parent / "shared" / "recordings"
    if not folder.is_dir():
        pytest.skip(f"the real recordings are not at {folder}")
    return folder
