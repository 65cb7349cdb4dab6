"""Records from which no fit may be believed, because nothing in them shows the connection's response."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from engine.attribution.separation import INTERVAL_MARGIN, Cost, Prior, Separation, separate
from engine.attribution.stretch import Stretch
from engine.attribution.tiles import Tiles, determinant, form, products, quietest_slope, regular, squared
from engine.common import Phasors

# Movement below this share of a phasor could be the drift of a transformer or an instrument.
LEAST_MOVEMENT = 0.002
# An instrument that smooths its output turns noise into movement, of up to about this much.
LEAST_SMOOTH_MOVEMENT = 0.008
# In log-likelihood. Taking the wrong side for the one that moves is the gravest mistake there is.
SIDE_MARGIN = 8.0
# Wavelets of 32 windows.
COARSEST_QUICK_SCALE = 4


class Obstacle(Enum):
    """Why a record does not identify an admittance."""

    SHORT = auto()
    STEADY = auto()
    OWN_SIDE_ONLY = auto()
    SLOW_ONLY = auto()
    ROTATION = auto()
    COARSE = auto()
    MISFIT = auto()
    ONE_STEP = auto()


def too_quiet(stretch: Stretch, prior: Prior | None = None) -> bool:
    """Whether all movement could be the instrument's. With `prior`, all that the other side can have made."""
    finest, second = stretch.by_scale[:2]
    rows = form(quietest_slope(finest + second, np.array([1.0, 1.0, 0.0, 0.0])))
    white = rows @ second < 1.35 * rows @ finest
    least = LEAST_MOVEMENT if white else LEAST_SMOOTH_MOVEMENT
    movement = regular(products(*stretch.details).mean(axis=1))
    if white:
        movement[:2] -= 0.5 * determinant(finest) / finest[1::-1]
    if prior is None:
        return bool(movement[:2].max() < least**2)
    slope = -prior.nearest(-quietest_slope(movement, np.array([1.0, 1.0, 0.0, 0.0])))
    return bool(form(slope) @ movement < least**2 * (1 + abs(slope) ** 2))


def could_be_network(tiles: Tiles, slope: complex, prior: Prior) -> bool:
    """Whether a record with one moving side fits a slope dI/dU of −Ys about as well as its own `slope`."""
    own = np.array([slope, -prior.nearest(np.array(-slope))])
    # The direction of the movement itself is the strongest instrument.
    instrument = np.full(2, 1 / (slope.conjugate() + 1e-9))
    residual, _, _, own_power, other_power = Cost(tiles, prior).linearised(own, instrument)
    best, network = (squared(residual) / (own_power * other_power)) @ tiles.weight
    return bool(network - best < SIDE_MARGIN * max(1, best / len(tiles)))


def coarse(stretch: Stretch) -> bool:
    """Whether one quantity sticks, or toggles between a few rounding steps, while the other one moves."""
    for own, other in (stretch.scaled, stretch.scaled[::-1]):
        changes = np.count_nonzero(np.diff(other))
        for values in (np.abs(own), own.real, own.imag):
            toggles = np.count_nonzero(np.abs(np.diff(values)) > 3e-7)
            if toggles >= 0.3 * changes:
                continue
            if toggles > 2 * len(np.unique(values.round(5))):
                return True
            # No measurement is constant to the last digit beside one that carries noise.
            noisy = np.mean(np.abs(other[2:] - other[:-2]) ** 2) < 1.5 * np.mean(np.abs(np.diff(other)) ** 2)
            if not toggles and noisy:
                return True
    return False


def only_rotates(stretch: Stretch) -> bool:
    """A drifting angle reference turns U and I together, exactly as a passive load would follow U."""
    voltage, current = stretch.scaled
    turning = _turning(voltage, 0.003)
    return turning > 0 and bool(
        np.var(current * voltage.conj() / np.abs(voltage)) < current.var() - turning / 2
    )


def network_only_rotates(stretch: Stretch, found: Separation) -> bool:
    """The same beside a source that moves: the network only seems to turn, and the connection to follow."""
    voltage, current = stretch.scaled
    passive = stretch.moments[0].circles(np.zeros(0), 1)
    turning = _turning(found.other * voltage + current, 0.1)
    return (
        turning > 0 and float(found.excess_at(np.append(passive, current.mean() / voltage.mean())).min()) < 15
    )


def only_trends(stretch: Stretch, found: Separation) -> bool:
    """Sources that rise and fall together over minutes make the current follow U, as a passive load does."""
    tiles = found.cost.tiles
    voltage, current = stretch.scaled
    if tiles.weight[tiles.scale <= COARSEST_QUICK_SCALE].sum() >= 10:
        return False
    return bool(found.excess_at(np.array([current.mean() / voltage.mean()]))[0] < SIDE_MARGIN)


def strains_prior(found: Separation) -> bool:
    """Whether the record asks for a network of another size than the short-circuit power allows."""
    prior = found.cost.prior
    if found.misfit < 1.2 or 1.01 * prior.least < abs(found.other) < 0.99 * prior.most:
        return False
    free = replace(prior, least=prior.least / 100, most=prior.most * 100)
    return found.least - separate(found.cost.tiles, free, np.zeros(0, dtype=complex)).least > 2 * SIDE_MARGIN


def mirrors_network(found: Separation) -> bool:
    """Whether the fitted admittance could be a second state of the network, seen from the wrong side."""
    mirrored = -found.region(INTERVAL_MARGIN)
    mirrored = np.append(mirrored, -found.own)
    fits = np.abs(found.cost.prior.nearest(mirrored) - mirrored) <= 0.01 * np.abs(mirrored)
    return bool(fits.all() or (fits[-1] and np.abs(mirrored + found.own).max() < 0.5 * abs(found.own)))


def _turning(series: Phasors, swelling: float) -> float:
    """The power of a change in angle, or 0 if the magnitude changes by more than `swelling` of it."""
    size = np.abs(series)
    radial, noise = float(size.var()), 0.5 * float(np.mean(np.diff(size) ** 2))
    turning = float(series.var()) - 2 * radial
    return turning if turning > 0.5 * radial and radial < 1.2 * noise + swelling * turning else 0.0
