"""What one stretch of windows says about the connection's admittance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from engine.attribution.results import KnownAdmittance
from engine.attribution.separation import INTERVAL_MARGIN, REQUIRED_MARGIN, Prior, Separation, separate
from engine.attribution.stretch import Moments, Stretch, rms
from engine.attribution.tiles import (
    Tiles,
    determinant,
    moves,
    moving,
    products,
    quietest_slope,
    regular,
    squared,
    tile,
    with_finest,
)
from engine.common import Phasors, Reals

LEAST_WINDOWS = 60
# Movement below this share of a phasor could be the drift of a transformer or an instrument.
LEAST_MOVEMENT = 0.007
WORST_MISFIT = 4.0
_LEVELS = np.array([0.4, 0.7, 1.6, 3.0, 8.0])


class Obstacle(Enum):
    """Why a record does not identify an admittance."""

    SHORT = auto()
    STEADY = auto()
    OWN_SIDE_ONLY = auto()
    ROTATION = auto()
    COARSE = auto()
    MISFIT = auto()


@dataclass(frozen=True)
class Identification:
    """Admittances are in the stretch's own unit, unless their name ends in `_s`."""

    stretch: Stretch
    obstacle: Obstacle | None = None
    moving_sides: int | None = None
    admittance: complex | None = None
    likely: Phasors | None = None
    """Samples of the 95 % region, its outline included."""
    possible: Phasors | None = None
    """Samples of the wider region over which a verdict must hold."""
    network: complex | None = None
    separation: Separation | None = None
    weights: Reals | None = None
    """Each window's weight in the mean source current, where that current is constant."""
    accuses: bool = True
    """False for an admittance that is good enough only to clear the connection."""

    @cached_property
    def moments(self) -> Moments:
        """Those that leave the connection the smaller source."""
        if self.admittance is None:
            return self.stretch.moments[0]
        best = np.array(self.admittance)
        return min(self.stretch.moments, key=lambda each: float(each.highest(best)))

    @property
    def admittance_s(self) -> complex | None:
        return None if self.admittance is None else self.admittance * self.stretch.unit_s

    @property
    def autonomous_v(self) -> float | None:
        if self.admittance is None:
            return None
        return self.stretch.rms_v * float(self.moments.autonomous(np.array(self.admittance)))

    def source_a(self, admittance_s: complex) -> complex:
        source = admittance_s * self.stretch.voltage_v - self.stretch.current_a
        return complex(np.average(source, weights=self.weights))

    def bounds_v(self, region: Phasors | None) -> tuple[float, float]:
        if region is None:
            return 0.0, np.inf
        lowest = min(float(each.lowest(region).min()) for each in self.stretch.moments)
        return self.stretch.rms_v * lowest, self.stretch.rms_v * float(self.moments.highest(region).max())


def identify(stretch: Stretch, prior_s: Prior, limit_v: float | None) -> Identification:
    if len(stretch) < LEAST_WINDOWS or len(stretch.haar.scale) < LEAST_WINDOWS - 1:
        return Identification(stretch, Obstacle.SHORT)
    if max(rms(each - each.mean()) for each in stretch.scaled) < LEAST_MOVEMENT:
        return Identification(stretch, Obstacle.STEADY, moving_sides=0)
    every, tiles = tiles_of(stretch)
    if not len(every):
        return Identification(stretch, Obstacle.SHORT)
    if tiles.weight.sum() < REQUIRED_MARGIN or _movement(stretch) < LEAST_MOVEMENT:
        return Identification(stretch, Obstacle.STEADY, moving_sides=0)
    if _coarse(stretch):
        return Identification(stretch, Obstacle.COARSE)
    if _only_rotates(stretch):
        return Identification(stretch, Obstacle.ROTATION)

    prior = prior_s.scaled(1 / stretch.unit_s)
    slope = complex(quietest_slope(tiles.total @ tiles.weight, tiles.noise @ tiles.weight))
    sides = 2 if moves(every, slope) else 1
    network = complex(prior.nearest(np.array(-slope)))
    if sides == 1 and _still(every, tiles, -network):
        return Identification(stretch, Obstacle.OWN_SIDE_ONLY, sides, network=-slope)

    level = 1.0 if limit_v is None else limit_v / stretch.rms_v
    rings = [stretch.moments[0].circles(level * _LEVELS, 8), np.zeros(1)]
    rings += [each.circles(np.array([level]), 24) for each in stretch.moments]
    landmarks = np.concatenate(rings)
    found = separate(tiles, prior, landmarks[landmarks.real > -0.5 * np.abs(landmarks) - 1e-12])
    if found.misfit > WORST_MISFIT:
        if sides == 1 and slope.real < 0:
            return Identification(stretch, Obstacle.OWN_SIDE_ONLY, sides, network=-slope)
        return Identification(stretch, Obstacle.MISFIT, sides)
    likely = found.region(INTERVAL_MARGIN)
    result = Identification(
        stretch,
        moving_sides=sides,
        admittance=found.own,
        likely=likely,
        possible=found.region(REQUIRED_MARGIN),
        network=found.other if sides == 2 and _network_is_known(found) else None,
        separation=found,
    )
    if sides == 1 and stretch.loading is None:
        sharper, weights = _regression(stretch, found.own)
        if abs(sharper - found.own) < np.abs(likely - found.own).max():
            return replace(result, admittance=sharper, likely=np.append(likely, sharper), weights=weights)
    return result


def assume(stretch: Stretch, known: KnownAdmittance) -> Identification:
    """Take the admittance from elsewhere: all of its tolerance disc is possible."""
    centre = known.admittance_s / stretch.unit_s
    radius = known.tolerance * abs(centre)
    rim = centre + radius * np.exp(2j * np.pi * np.arange(72) / 72)
    # Inside the disc, the autonomous voltage has extremes only at these.
    extremes = np.concatenate([np.zeros(1), *(each.circles(np.zeros(0), 1) for each in stretch.moments)])
    disc = np.concatenate([rim, [centre], extremes[np.abs(extremes - centre) <= radius]])
    return Identification(stretch, admittance=centre, likely=disc, possible=disc)


def tiles_of(stretch: Stretch) -> tuple[Tiles, Tiles]:
    """All tiles, and those that carry evidence."""
    every = tile(stretch.haar, *stretch.details)
    finest = products(*stretch.details[:, stretch.haar.scale == 0])
    return every, with_finest(moving(every), regular(finest.mean(axis=1)), finest.shape[1])


def _still(every: Tiles, tiles: Tiles, slope: complex) -> bool:
    """Whether slope·U − I could be mere noise."""
    if tiles.scale[-1] == 0:
        uu, ii, real, imaginary = tiles.total[:, -1]
        power = abs(slope) ** 2 * uu + ii - 2 * (slope.real * real + slope.imag * imaginary)
        if power > 4 * (abs(slope) ** 2 * tiles.noise[0, -1] + tiles.noise[1, -1]):
            return False
    return not moves(every, slope)


def _movement(stretch: Stretch) -> float:
    """The RMS movement of the voltage or the current, whichever is larger, without noise."""
    fastest = stretch.moments[0].fastest
    noise = determinant(fastest) / fastest[1::-1]
    return float(np.sqrt(max(0, *(squared(stretch.details).mean(axis=1) - noise))))


def _coarse(stretch: Stretch) -> bool:
    """Whether one quantity mostly stays on a rounding step while the other one moves."""
    series = stretch.scaled
    stuck = (
        (np.abs(np.diff(np.abs(series))) < 3e-7) | (np.diff(series.real) == 0) | (np.diff(series.imag) == 0)
    )
    for own, other, values in ((stuck[0], stuck[1], series[0]), (stuck[1], stuck[0], series[1])):
        if np.count_nonzero(own & ~other) > 0.7 * np.count_nonzero(~other) and np.ptp(values.real) > 1e-6:
            return True
    return False


def _only_rotates(stretch: Stretch) -> bool:
    """A drifting angle reference turns U and I together, exactly as a passive load would follow U."""
    voltage, current = stretch.scaled
    size = np.abs(voltage)
    turning = 1 - abs(voltage.mean()) ** 2 - size.var()
    if turning < 10 * (size.var() - 0.5 * np.mean(np.diff(size) ** 2)) or turning < 4 * size.var():
        return False
    turned = current * voltage.conj() / size
    return bool(turned.var() < 0.5 * current.var())


def _network_is_known(found: Separation) -> bool:
    _, others = found.cost.profile(found.outline(INTERVAL_MARGIN))
    size, prior = abs(found.other), found.cost.prior
    return 1.01 * prior.least < size < 0.99 * prior.most and np.abs(others - found.other).max() < 0.3 * size


def _regression(stretch: Stretch, admittance: complex) -> tuple[complex, Reals]:
    """With a constant source every scale counts: regress I on U, with neighbouring windows as instrument."""
    voltage, current = stretch.scaled
    residual = admittance * voltage - current
    power = squared(residual - residual.mean())
    size = squared(admittance * voltage) + squared(current)
    size /= size.mean()
    # Noise has a fixed part and a part that grows with the phasors.
    growing = np.clip((size - 1) @ power / (len(size) * size.var() * power.mean() + 1e-100), 0, 0.98)
    weights = 1 / (1 - growing + growing * size)
    instrument = np.convolve(np.pad(voltage, 2, mode="reflect"), [0.2, 0.3, 0, 0.3, 0.2], mode="valid")
    instrument = weights * (instrument - np.average(instrument, weights=weights))
    return complex(np.vdot(instrument, current) / (np.vdot(instrument, voltage) + 1e-100)), weights
