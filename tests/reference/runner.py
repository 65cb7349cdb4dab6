"""Finds the calculation for a reference case and compares its outputs."""

import cmath
import inspect
from collections import defaultdict

CALCULATIONS = defaultdict(list)


def calculation(subject, section):
    """Register a function whose parameters are a case's inputs and which returns its outputs by name."""

    def register(function):
        CALCULATIONS[subject, section].append(function)
        return function

    return register


def phasors(value):
    """`[re, im]` pairs, however deeply nested, as complex numbers."""
    if not isinstance(value, list):
        return complex(value)
    return [phasors(item) for item in value] if isinstance(value[0], list) else complex(*value)


def run_case(subject, case):
    """What is wrong with the case, as a list of sentences."""
    function = next((f for f in CALCULATIONS[subject, case["section"]] if _takes(f, case["inputs"])), None)
    if function is None:
        return [f"Nothing in {subject}, section {case['section']!r}, takes {sorted(case['inputs'])}."]
    if not case["expected"]:
        return ["The case expects nothing."]
    outputs = function(**case["inputs"])
    return [
        f"{name} is {outputs.get(name, 'not computed')}, expected {expected}"
        for name, expected in case["expected"].items()
        if name not in outputs or not _agrees(outputs[name], expected, case["tolerance"])
    ]


def _takes(function, inputs):
    try:
        inspect.signature(function).bind(**inputs)
    except TypeError:
        return False
    return True


def _agrees(actual, expected, tolerance):
    if isinstance(actual, list | tuple):
        return len(actual) == len(expected) and all(
            _agrees(one, other, tolerance) for one, other in zip(actual, expected, strict=True)
        )
    if expected is None:
        # JSON has no infinity.
        return actual is None or not cmath.isfinite(actual)
    if isinstance(expected, str | bool):
        return actual == expected
    # Only an expected zero, which no relative tolerance can meet, gets an absolute one.
    expected = phasors(expected)
    return cmath.isclose(actual, expected, rel_tol=tolerance, abs_tol=0 if expected else 1e-9)
