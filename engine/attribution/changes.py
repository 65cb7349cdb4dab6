"""An admittance that changes inside the interval: find the switching and identify each state on its own."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from engine.attribution.identification import LEAST_WINDOWS, Identification, identify, tiles_of
from engine.attribution.screening import median
from engine.attribution.separation import Cost, Prior
from engine.attribution.stretch import Stretch
from engine.attribution.tiles import squared
from engine.common import Phasors, Reals

MOST_CUTS = 3
# A capacitor bank of a fiftieth of the load turns the fundamental current by about this much.
LEAST_TURN = 0.02
_EDGE = 5
# Two states' admittances differ by chance this much, in log-likelihood, once in 3,000 times.
CHANGE_MARGIN = 8.0


def identify_states(stretch: Stretch, prior_s: Prior, limit_v: float | None) -> list[Identification]:
    """One identification for each state of the connection, in order of time."""
    if cuts := _power_factor_steps(stretch):
        return [identify(part, prior_s, limit_v) for part in _split(stretch, cuts)]
    whole = identify(stretch, prior_s, limit_v)
    if whole.moving_sides and (cuts := _hidden_steps(whole, limit_v)):
        return [identify(part, prior_s, limit_v) for part in _split(stretch, cuts)]
    return [whole]


def part_admittance(whole: Identification, part: Stretch) -> tuple[complex, float] | None:
    """The admittance that a part gives, and its standard error, with the other side's held fixed."""
    if whole.separation is None or len(part) < LEAST_WINDOWS or len(part.haar.scale) < LEAST_WINDOWS - 1:
        return None
    _, tiles = tiles_of(part)
    if not len(tiles):
        return None
    ratio = whole.stretch.unit_s / part.unit_s
    cost = Cost(tiles, whole.separation.cost.prior)
    own, other = np.array([whole.separation.own * ratio]), np.array([whole.separation.other * ratio])
    slope = other.conj() * cost.uu + cost.iu.conj()
    for _ in range(3):
        residual, _, _, own_power, other_power = cost.linearised(own, other)
        scale = tiles.weight / (own_power * other_power)[0]
        information = float(scale @ squared(slope)) + 1e-100
        own = own - (scale * slope.conj()) @ residual[0] / information
    return complex(own[0]) * part.unit_s, part.unit_s / np.sqrt(information)


def _split(stretch: Stretch, cuts: list[int]) -> list[Stretch]:
    """Leave out the windows around each switching, and states too brief to weigh in the interval's RMS."""
    parts = [stretch[first + 2 : stop - 2] for first, stop in pairwise([-2, *sorted(cuts), len(stretch) + 2])]
    return [part for part in parts if len(part) > 0.03 * len(stretch)]


def _jumps(series: Phasors) -> Reals:
    """How far the mean of the next few windows lies from that of the last few. Item 0 is window `_EDGE`."""
    sums = np.concatenate([[0], np.cumsum(series - series[0])])
    return np.abs(sums[2 * _EDGE :] - 2 * sums[_EDGE:-_EDGE] + sums[: -2 * _EDGE]) / _EDGE


def _outstanding(jumps: Reals, least: float, most: int) -> list[int]:
    jumps, cuts = jumps.copy(), list[int]()
    while len(cuts) < most and jumps[at := int(np.argmax(jumps))] > least:
        cuts.append(at + _EDGE)
        jumps[max(at - 2 * _EDGE, 0) : at + 2 * _EDGE] = 0
    return cuts


def _power_factor_steps(stretch: Stretch) -> list[int]:
    """Steps of the fundamental current's angle, if they are few. Many are just how this load varies."""
    if len(stretch) < 2 * LEAST_WINDOWS:
        return []
    jumps = _jumps(stretch.load_s / (np.abs(stretch.load_s) + 1e-100))
    if jumps.max() < LEAST_TURN:
        return []
    cuts = _outstanding(jumps, max(LEAST_TURN, 8 * median(jumps), 0.3 * jumps.max()), MOST_CUTS + 1)
    return cuts if len(cuts) <= MOST_CUTS else []


def _hidden_steps(whole: Identification, limit_v: float | None) -> list[int]:
    """A switching that the fundamental does not show still makes the ratio of U to I jump."""
    stretch = whole.stretch
    if len(stretch) < 4 * LEAST_WINDOWS:
        return []
    voltage, current = stretch.scaled
    jumps = _jumps(current * voltage.conj() / (squared(voltage) + squared(current)))
    cuts = _outstanding(jumps, max(0.02, 5 * median(jumps), 0.6 * jumps.max()), MOST_CUTS)
    if not cuts or whole.separation is None:
        return cuts if whole.network is None else []
    parts = _split(stretch, cuts)
    estimates = [part_admittance(whole, part) for part in parts]
    found = [each for each in estimates if each is not None]
    if len(found) > 1:
        values, weights = np.array([y for y, _ in found]), np.array([error**-2 for _, error in found])
        if weights @ squared(values - np.average(values, weights=weights)) > CHANGE_MARGIN + len(found):
            return cuts
    if limit_v is None or whole.bounds_v(whole.possible)[0] <= limit_v:
        return []
    # An accusation must survive each state having an admittance of its own.
    power = 0.0
    for part, estimate in zip(parts, estimates, strict=True):
        if estimate is not None:
            own = np.array(estimate[0] / part.unit_s)
            power += len(part) * (part.rms_v * min(float(each.lowest(own)) for each in part.moments)) ** 2
    return cuts if power <= len(stretch) * (1.1 * limit_v) ** 2 else []
