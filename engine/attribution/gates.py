"""Records from which no fit may be believed, because nothing in them shows the connection's response."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from engine.attribution.separation import Prior
from engine.attribution.stretch import Stretch
from engine.attribution.tiles import Tiles, determinant, form, moves, products, quietest_slope, regular

# Movement below this share of a phasor could be the drift of a transformer or an instrument.
LEAST_MOVEMENT = 0.002
# An instrument that smooths its output turns noise into movement, of up to about this much.
LEAST_SMOOTH_MOVEMENT = 0.008


class Obstacle(Enum):
    """Why a record does not identify an admittance."""

    SHORT = auto()
    STEADY = auto()
    OWN_SIDE_ONLY = auto()
    ROTATION = auto()
    COARSE = auto()
    MISFIT = auto()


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


def still(every: Tiles, tiles: Tiles, slope: complex) -> bool:
    """Whether slope·U − I could be mere noise."""
    rows = form(np.array(slope))
    if tiles.scale[-1] == 0 and rows @ tiles.total[:, -1] > 4 * rows @ tiles.noise[:, -1]:
        return False
    return not moves(every, slope)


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
    size = np.abs(voltage)
    turning = 1 - abs(voltage.mean()) ** 2 - size.var()
    noise = 0.5 * np.mean(np.diff(size) ** 2)
    if size.var() > 1.2 * noise + 0.003 * turning or turning < 1.5 * size.var():
        return False
    turned = current * voltage.conj() / size
    return bool(turned.var() < current.var() - 0.5 * (turning - size.var()))
