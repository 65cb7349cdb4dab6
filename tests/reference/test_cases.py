"""Runs every case in the folder given by --cases.

A case names its `section`, `inputs`, `expected` outputs and a relative `tolerance`. The calculation is
chosen by the file's name, the section and the names of the inputs; the `id` only names the test.
"""

import json

import pytest

from tests.reference import attribution  # noqa: F401 (registers its calculations)
from tests.reference.runner import run_case


def pytest_generate_tests(metafunc):
    folder = metafunc.config.getoption("--cases")
    cases = []
    for path in sorted(folder.glob("*.json")):
        content = json.loads(path.read_text("utf-8"))
        # Files that hold tables rather than a list of cases, such as limit sets, are no reference cases.
        if isinstance(content, list):
            cases += [pytest.param(path.stem, case, id=f"{path.stem}-{case['id']}") for case in content]
    if not cases:
        raise pytest.UsageError(f"There are no reference cases in {folder}.")
    metafunc.parametrize(("subject", "case"), cases)


def test_reference_case(subject, case):
    assert run_case(subject, case) == []
