"""An admittance that changes inside the interval: find the switching and identify each state on its own."""

from __future__ import annotations

import numpy as np

from engine.attribution.bounds import bounds_v, verdict_of
from engine.attribution.gates import Obstacle
from engine.attribution.identification import LEAST_WINDOWS, Identification, identify, tiles_of, too_short
from engine.attribution.results import Verdict
from engine.attribution.screening import median
from engine.attribution.separation import REQUIRED_MARGIN, Cost, Prior
from engine.attribution.steps import EDGE, could_be_inside, jumps, peaks, switching_tile
from engine.attribution.stretch import Stretch
from engine.attribution.tiles import squared
from engine.common import Phasors

MOST_STATES = 3
# A capacitor bank of a fiftieth of the load turns the fundamental current by about this much.
LEAST_TURN = 0.02
# In log-likelihood: how badly one admittance must fit the states before they are taken to differ.
CHANGE_MARGIN = 8.0
# A switching that only the harmonics suggest is unlikely in itself, so less evidence rules it out.
HIDDEN_MARGIN = 1.5


def identify_states(stretch: Stretch, prior_s: Prior, limit_v: float | None) -> list[Identification]:
    """One identification for each state of the connection, in order of time."""
    cuts = _power_factor_steps(stretch)
    parts = _split(stretch, cuts, _load_angle(stretch)[None])
    # Many steps that fall into no few levels are just how this load varies.
    if cuts and parts and (len(cuts) < MOST_STATES or all(map(_keeps_power_factor, parts))):
        rms_a = stretch.rms_v * stretch.unit_s
        switchings = switching_tile(stretch.scaled, cuts[:MOST_STATES]).rescaled(stretch.rms_v, rms_a)
        return [identify(part, prior_s, limit_v, switchings) for part in parts]
    whole = identify(stretch, prior_s, limit_v)
    # A switching inside would be a second side that moves.
    if whole.moving_sides != 2 or whole.obstacle not in (None, Obstacle.MISFIT):
        return [whole]
    parts = _split_by_ratio(whole, prior_s.scaled(1 / stretch.unit_s))
    if len(parts) < 2:
        return [whole]
    verdict = _verdict([whole], REQUIRED_MARGIN, limit_v)
    if whole.separation is not None and _alike(whole, parts, verdict, limit_v):
        return [whole]
    states = [identify(part, prior_s, limit_v) for part in parts]
    # An accusation must survive each state having an admittance of its own. An acquittal need only not flip.
    apart = _verdict(states, HIDDEN_MARGIN, limit_v)
    shaken = verdict is not Verdict.UNDETERMINED and (verdict is Verdict.EXCEEDS) != (
        apart is Verdict.EXCEEDS
    )
    return states if shaken or _differ(whole, states) else [whole]


def part_admittance(whole: Identification, part: Stretch) -> tuple[complex, float] | None:
    """The admittance that a part gives, and its standard error, with the other side's held fixed."""
    if whole.separation is None or too_short(part):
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


def _split(stretch: Stretch, cuts: list[int], marks: Phasors) -> list[Stretch]:
    """Cut, and join the pieces whose `marks` are most alike, as a bank that is switched often has few states.

    The windows around each cut are left out, and so are states too brief to weigh in the interval's RMS.
    """
    if not cuts:
        return [stretch]
    edges = np.array([0, *sorted(cuts)])
    lengths = np.diff(edges, append=len(stretch))
    state = np.arange(len(edges))
    if len(edges) > 2:
        means = np.add.reduceat(marks, edges, axis=1) / lengths
        points = np.vstack([means.real, means.imag])
        points -= points.mean(axis=1, keepdims=True)
        level = np.linalg.svd(points, full_matrices=False)[2][0]
        level *= np.sign(level[np.argmax(np.abs(level))])
        ranked = np.sort(level)
        gaps = np.diff(ranked)
        widest = np.argsort(-gaps, kind="stable")[: MOST_STATES - 1]
        state = np.searchsorted(np.sort(ranked[widest[gaps[widest] > 0.4 * gaps.max()]]), level)
    labels = np.repeat(state, lengths)
    labels[np.add.outer(edges[1:], np.arange(-2, 2))] = -1
    parts = [stretch[np.flatnonzero(labels == each)] for each in dict.fromkeys(state.tolist())]
    return [part for part in parts if len(part) > 0.03 * len(stretch)]


def _power_factor_steps(stretch: Stretch) -> list[int]:
    """Steps of the fundamental current's angle, largest first."""
    if len(stretch) < 2 * LEAST_WINDOWS:
        return []
    turns = np.abs(jumps(_load_angle(stretch)))
    if turns.max() < LEAST_TURN:
        return []
    return [int(each) + EDGE for each in peaks(turns, max(LEAST_TURN, 8 * median(turns), 0.3 * turns.max()))]


def _load_angle(stretch: Stretch) -> Phasors:
    return np.asarray(np.sign(stretch.load_s), dtype=complex)


def _keeps_power_factor(stretch: Stretch) -> bool:
    return bool(_load_angle(stretch).std() < 2 * LEAST_TURN)


def _split_by_ratio(whole: Identification, prior: Prior) -> list[Stretch]:
    """A switching that the fundamental does not show still makes the ratio of I to U jump, and stay."""
    stretch, (voltage, current) = whole.stretch, whole.scaled
    if len(stretch) < 2 * LEAST_WINDOWS:
        return [stretch]
    power_v, power_a = squared(voltage), squared(current)
    # The ratio as a point on a sphere, so that neither a small U nor a small I blows it up.
    ratio = np.array([2 * current * voltage.conj(), power_a - power_v], dtype=complex)
    ratio *= 1 / (power_v + power_a)
    sizes = np.sqrt(squared(jumps(ratio)).sum(axis=0))
    found = peaks(sizes, max(0.04, 3.5 * median(sizes), 0.25 * sizes.max()))
    if len(found):
        found = found[could_be_inside(stretch.scaled, found + EDGE, prior)]
    if not len(found):
        return [stretch]
    cuts = found + EDGE
    drift = np.cumsum(ratio - ratio.mean(axis=1, keepdims=True), axis=1)[:, cuts]
    lasting = squared(drift).sum(axis=0) / (cuts * (len(stretch) - cuts))
    largest = cuts[sizes[found] > 0.55 * sizes[found[0]]]
    return _split(stretch, sorted({int(cuts[np.argmax(lasting * sizes[found])]), *largest.tolist()}), ratio)


def _verdict(states: list[Identification], margin: float, limit_v: float | None) -> Verdict:
    return Verdict.UNDETERMINED if limit_v is None else verdict_of(bounds_v(states, margin), limit_v)


def _alike(whole: Identification, parts: list[Stretch], verdict: Verdict, limit_v: float | None) -> bool:
    """A quick look, which spares most records a fit for each part."""
    found = [(part, *estimate) for part in parts if (estimate := part_admittance(whole, part))]
    if len(found) > 1:
        values, weights = np.array([y for _, y, _ in found]), np.array([error**-2 for *_, error in found])
        if weights @ squared(values - np.average(values, weights=weights)) > CHANGE_MARGIN + len(found):
            return False
    if limit_v is None or verdict is Verdict.UNDETERMINED:
        return True
    power = sum(
        len(part)
        * (part.rms_v * min(float(each.lowest(np.array(y / part.unit_s))) for each in part.moments)) ** 2
        for part, y, _ in found
    )
    share = np.sqrt(power / len(whole.stretch)) / limit_v
    return bool(share > 1.25 if verdict is Verdict.EXCEEDS else share < 0.8)


def _differ(whole: Identification, states: list[Identification]) -> bool:
    fitted = [(each.separation, each.stretch.unit_s) for each in states if each.separation is not None]
    if whole.admittance_s is None or not fitted:
        return bool(fitted)
    common_s = np.array([whole.admittance_s, *(found.own * unit_s for found, unit_s in fitted)])
    excess = np.sum([found.excess_at(common_s / unit_s) for found, unit_s in fitted], axis=0)
    return bool(excess.min() > CHANGE_MARGIN + len(fitted))
