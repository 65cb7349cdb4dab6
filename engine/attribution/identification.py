"""What one stretch of windows says about the connection's admittance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.attribution.gates import (
    SIDE_MARGIN,
    Obstacle,
    coarse,
    could_be_network,
    mirrors_network,
    network_only_rotates,
    only_rotates,
    only_trends,
    strains_prior,
    too_quiet,
)
from engine.attribution.results import KnownAdmittance
from engine.attribution.search import search
from engine.attribution.separation import INTERVAL_MARGIN, REQUIRED_MARGIN, Cost, Prior, Separation
from engine.attribution.sharpening import sharp_tiles
from engine.attribution.steps import lone_steps, steps_of_one_side, switching_tile
from engine.attribution.stretch import Moments, Stretch
from engine.attribution.tiles import Tiles, moves, moving, quietest_slope, squared, tile, with_finest
from engine.common import Phasors, Reals

LEAST_WINDOWS = 60
WORST_MISFIT = 4.0
# An accusation needs a better fit: a cost at most this many standard deviations above what chance gives.
ACCUSING_MISFIT = 6.0
# A source that moves and is this small beside the bus voltage may be the admittance itself varying.
ADMITTANCE_WOBBLE = 0.05
LEAST_STEPS = 6
LEAST_WEIGHT = 10.0
# The innocent admittances that fit best, which an accusation is checked against.
_RIVALS = 24


@dataclass(frozen=True)
class Identification:
    """Admittances are in the stretch's own unit, unless their name ends in `_s`."""

    stretch: Stretch
    obstacle: Obstacle | None = None
    moving_sides: int | None = None
    admittance: complex | None = None
    disc: Phasors | None = None
    """Samples of the tolerance disc, where the admittance was given rather than fitted."""
    network: complex | None = None
    separation: Separation | None = None
    weights: Reals | None = None
    """Each window's weight in the mean source current, where that current is constant."""

    @cached_property
    def moments(self) -> Moments:
        """Those that leave the connection the smaller source."""
        if self.admittance is None:
            return self.stretch.moments[0]
        best = np.array(self.admittance)
        return min(self.stretch.moments, key=lambda each: float(each.highest(best)))

    @property
    def scaled(self) -> tuple[Phasors, Phasors]:
        """The voltage, and the current at the mean load where the admittance follows the load."""
        (voltage, current), loading = self.stretch.scaled, self.stretch.loading
        return voltage, current if loading is None or self.moments is self.stretch.moments[
            0
        ] else current / loading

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

    def region(self, margin: float) -> Phasors | None:
        """Samples of the admittances that fit within `margin` of the best, the outline first."""
        if self.separation is None or self.admittance is None:
            return self.disc
        return np.append(self.separation.region(margin), self.admittance)

    def lowest_v(self, admittances: Phasors) -> Reals:
        """The least autonomous voltage that each admittance leaves, however it varies with the load."""
        lowest = np.min([each.lowest(admittances) for each in self._readings], axis=0)
        wobble = ADMITTANCE_WOBBLE if self.moving_sides == 2 else 0.0
        result: Reals = self.stretch.rms_v * np.sqrt(np.maximum(lowest**2 - wobble**2, 0))
        return result

    def highest_v(self, admittances: Phasors) -> Reals:
        return self.stretch.rms_v * self.moments.highest(admittances)

    def bounds_v(self, margins: Reals) -> Reals:
        """The least and the greatest autonomous voltage, in a row for each margin."""
        if self.separation is None:
            if self.disc is None:
                return np.tile([0.0, np.inf], (len(margins), 1))
            return np.tile(
                [self.lowest_v(self.disc).min(), self.highest_v(self.disc).max()], (len(margins), 1)
            )
        near = self.separation.excess <= margins.max()
        outlines = self.separation.outline(margins)
        points = np.concatenate([outlines.ravel(), self.separation.points[near], np.array([self.admittance])])
        excess = np.concatenate([np.repeat(margins, outlines.shape[1]), self.separation.excess[near], [0]])
        inside = excess <= margins[:, None]
        lowest, highest = (
            np.where(inside, self.lowest_v(points), np.inf),
            np.where(inside, self.highest_v(points), 0),
        )
        return np.column_stack([lowest.min(axis=1), highest.max(axis=1)])

    def range_v(self, margin: float) -> tuple[float, float]:
        """The same for one margin."""
        row = self._usual_bounds_v.get(margin)
        low, high = self.bounds_v(np.array([margin]))[0] if row is None else row
        return float(low), float(high)

    @cached_property
    def _usual_bounds_v(self) -> dict[float, Reals]:
        margins = (INTERVAL_MARGIN, REQUIRED_MARGIN, SIDE_MARGIN)
        return dict(zip(margins, self.bounds_v(np.array(margins)), strict=True))

    @cached_property
    def _readings(self) -> tuple[Moments, ...]:
        if self.admittance is None or self.moving_sides != 2 or self.stretch.loading is not None:
            return self.stretch.moments
        return (*self.stretch.moments, self.stretch.swinging(self.admittance))


def identify(
    stretch: Stretch, prior_s: Prior, limit_v: float | None, switchings: Tiles | None = None
) -> Identification:
    """`switchings` are those of the connection that bound this stretch, in volts and amperes."""
    if too_short(stretch):
        return Identification(stretch, Obstacle.SHORT)
    if too_quiet(stretch):
        return Identification(stretch, Obstacle.STEADY, moving_sides=0)
    every, tiles = tiles_of(stretch)
    if tiles.weight.sum() < LEAST_WEIGHT:
        return Identification(stretch, Obstacle.STEADY, moving_sides=0)
    if coarse(stretch):
        return Identification(stretch, Obstacle.COARSE)
    if only_rotates(stretch):
        return Identification(stretch, Obstacle.ROTATION)

    prior = prior_s.scaled(1 / stretch.unit_s)
    slope = complex(quietest_slope(tiles.total @ tiles.weight, tiles.noise @ tiles.weight))
    sides = 2 if moves(every, slope) else 1
    own_side_only = Identification(
        stretch, Obstacle.OWN_SIDE_ONLY, 1, network=-slope if slope.real < 0 else None
    )
    if too_quiet(stretch, prior) or (sides == 1 and could_be_network(tiles, slope, prior)):
        return own_side_only

    plain = tiles
    if sides == 2 and (sharp := sharp_tiles(stretch)) and sharp.weight.sum() >= LEAST_WEIGHT:
        tiles = sharp
    if switchings is not None:
        tiles += switchings.rescaled(1 / stretch.rms_v, 1 / stretch.rms_v / stretch.unit_s)
    found = search(stretch, tiles, prior, 1.0 if limit_v is None else limit_v / stretch.rms_v)
    if found.misfit > WORST_MISFIT:
        return (
            own_side_only
            if sides == 1 and slope.real < 0
            else Identification(stretch, Obstacle.MISFIT, sides)
        )
    if abs(found.own) < prior.own_least or (sides == 2 and strains_prior(found)):
        return Identification(stretch, Obstacle.MISFIT, sides)
    if only_trends(stretch, found):
        return Identification(stretch, Obstacle.SLOW_ONLY, sides)
    if mirrors_network(found):
        return Identification(stretch, Obstacle.OWN_SIDE_ONLY, sides)
    if sides == 2 and network_only_rotates(stretch, found):
        return Identification(stretch, Obstacle.ROTATION, sides)
    network = found.other if sides == 2 and _network_is_known(found) else None
    result = Identification(stretch, None, sides, found.own, network=network, separation=found)
    if limit_v is not None and _accuses_doubtfully(result, found, plain, limit_v):
        return Identification(stretch, Obstacle.MISFIT, sides)
    if sides == 1 and stretch.loading is None:
        sharper, weights = _regression(stretch, found.own)
        if abs(sharper - found.own) < np.abs(found.outline(SIDE_MARGIN) - found.own).max():
            return replace(result, admittance=sharper, weights=weights)
    return result


def _accuses_doubtfully(result: Identification, found: Separation, plain: Tiles, limit_v: float) -> bool:
    """An accusation needs a good fit, and must not be an effect of how the record was cut into tiles."""
    if result.range_v(REQUIRED_MARGIN)[0] <= limit_v:
        return False
    if found.misfit > 1 + ACCUSING_MISFIT / np.sqrt(len(found.cost.tiles)):
        return True
    if result.moving_sides != 2:
        return False
    ranked = found.points[np.argsort(found.excess, kind="stable")]
    innocent = ranked[result.lowest_v(ranked) <= limit_v][:_RIVALS]
    costs, _ = Cost(plain, found.cost.prior).profile(np.append(found.own, innocent))
    return bool(costs[0] - costs.min() > SIDE_MARGIN * max(1, costs.min() / len(plain)))


def too_short(stretch: Stretch) -> bool:
    """Counted in wavelets that span at least four windows, so that scattered windows do not pass."""
    return len(stretch) < LEAST_WINDOWS or int(np.count_nonzero(stretch.haar.scale)) < LEAST_WINDOWS // 2 - 1


def assume(stretch: Stretch, known: KnownAdmittance) -> Identification:
    """Take the admittance from elsewhere: all of its tolerance disc is possible."""
    centre = known.admittance_s / stretch.unit_s
    radius = known.tolerance * abs(centre)
    rim = centre + radius * np.exp(2j * np.pi * np.arange(72) / 72)
    # Inside the disc, the autonomous voltage has extremes only at these.
    extremes = np.concatenate([np.zeros(1), *(each.circles(np.zeros(0), 1) for each in stretch.moments)])
    disc = np.concatenate([rim, [centre], extremes[np.abs(extremes - centre) <= radius]])
    return Identification(stretch, admittance=centre, disc=disc)


def tiles_of(stretch: Stretch) -> tuple[Tiles, Tiles]:
    """All tiles, and those that carry evidence."""
    haar, details = stretch.haar, stretch.details
    steps = steps_of_one_side(stretch.scaled)
    if len(steps) >= LEAST_STEPS:
        # Kept apart, one side's steps show its direction, and what lies between them shows the other's.
        marked = haar.spans(steps)
        marked &= np.bincount(haar.scale, marked)[haar.scale] >= LEAST_STEPS
        every = tile(haar, details, ~marked) + tile(haar, details, marked, most=4)
    else:
        every = tile(haar, details)
    tiles = moving(every)
    if tiles.weight.sum() < 5 * LEAST_WEIGHT and (lone := lone_steps(stretch.scaled)):
        # A step that falls between the wavelets' spans leaves hardly a trace in them.
        tiles += switching_tile(stretch.scaled, lone)
    return every, with_finest(tiles, stretch.by_scale[0], len(stretch) // 2)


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
