"""The range of the autonomous voltage's RMS over all of a connection's states."""

from __future__ import annotations

import math
from functools import cache
from itertools import product

import numpy as np

from engine.attribution.gates import SIDE_MARGIN
from engine.attribution.identification import Identification
from engine.attribution.results import Verdict
from engine.attribution.separation import REQUIRED_MARGIN
from engine.common import Integers

_SHARES = 5
_ANOTHER_SOLUTION = 4.0


def bounds_v(states: list[Identification], margin: float) -> tuple[float, float]:
    """Over all admittances within `margin` of the best fit. The states share that margin between them."""
    if len(states) == 1:
        return states[0].range_v(margin)
    margins = margin * (np.arange(_SHARES + 1) + 0.2) / (_SHARES + 0.2)
    ends = np.array([each.bounds_v(margins) for each in states])
    ways = _ways(len(states))
    windows = np.array([len(each.stretch) for each in states])
    powers = (ends[np.arange(len(states)), ways] ** 2 * windows[:, None]).sum(axis=1) / windows.sum()
    return math.sqrt(powers[:, 0].min()), math.sqrt(powers[:, 1].max())


def undecided_bounds_v(states: list[Identification], likely_v: tuple[float, float]) -> tuple[float, float]:
    """The 95 % interval of a record that gives no verdict. `likely_v` is what its best fit alone suggests.

    Such records are picked for being weak, and in them chance favours a wrong fit more often.
    """
    low, high = likely_v if likely_v[1] < 2 * likely_v[0] else bounds_v(states, REQUIRED_MARGIN)
    # A far larger voltage that fits nearly as well means that the sides may have been taken for each other.
    confused = bounds_v(states, SIDE_MARGIN)[1] > _ANOTHER_SOLUTION * high
    return low, math.inf if confused else high


def verdict_of(range_v: tuple[float, float], limit_v: float) -> Verdict:
    if range_v[0] > limit_v:
        return Verdict.EXCEEDS
    return Verdict.WITHIN if range_v[1] <= limit_v else Verdict.UNDETERMINED


@cache
def _ways(states: int) -> Integers:
    return np.array([way for way in product(range(_SHARES + 1), repeat=states) if sum(way) == _SHARES])
