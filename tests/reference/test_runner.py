import pytest

from tests.reference import attribution  # noqa: F401 (registers its calculations)
from tests.reference.runner import run_case

CASE = {
    "section": "Autonomous voltage and influence",
    "inputs": {"source_current_a": [3, 4], "admittance_s": [0, 0.5]},
    "expected": {"autonomous_voltage_v": 10},
    "tolerance": 1e-6,
}


def test_optional_inputs_may_be_absent():
    assert run_case("attribution", CASE) == []


@pytest.mark.parametrize(
    "change",
    [
        {"expected": {"autonomous_voltage_v": 10.001}},
        {"expected": {"something_else": 1}},
        {"expected": {}},
        {"section": "Unknown"},
        {"inputs": {"unknown": 1}},
    ],
)
def test_a_wrong_or_unhandled_case_fails(change):
    assert run_case("attribution", CASE | change)
