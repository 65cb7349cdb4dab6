from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

TESTS = Path(__file__).parent


def pytest_addoption(parser):
    parser.addoption(
        "--cases", type=Path, default=TESTS / "reference" / "cases", help="folder of reference cases"
    )


@pytest.fixture(scope="session")
def recordings():
    """Real instruments' files. Their licences keep them outside the project."""
    folder = TESTS.parent.parent / "shared" / "recordings"
    if not folder.is_dir():
        pytest.skip(f"the real recordings are not at {folder}")
    return folder
