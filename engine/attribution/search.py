"""Where to look for admittances, so that none that would change a verdict or an interval is overlooked."""

from __future__ import annotations

import numpy as np

from engine.attribution.separation import REQUIRED_MARGIN, Prior, Separation, separate
from engine.attribution.stretch import Stretch
from engine.attribution.tiles import Tiles
from engine.common import Phasors

# Autonomous voltages whose admittances are visited: over the limit, and over the highest that fits so far.
LEVELS = np.array([0.4, 0.7, 1.6, 3.0, 8.0])
BEYOND = np.array([0.85, 1.0, 1.2, 1.5, 2.2, 4.0])


def search(stretch: Stretch, tiles: Tiles, prior: Prior, limit: float) -> Separation:
    """Look hardest at the admittances that put the autonomous voltage at `limit`, then above its range."""
    moments = stretch.moments[0]
    rings = [moments.circles(limit * LEVELS, 8), np.zeros(1)]
    rings += [each.circles(np.array([limit]), 24) for each in stretch.moments]
    found = separate(tiles, prior, _nearly_passive(np.concatenate(rings)))
    # A wide region is a curved valley, whose far reaches the rays from the best fit miss.
    for _ in range(2):
        levels = moments.highest(found.region(REQUIRED_MARGIN))
        low, high = float(levels.min()), float(levels.max())
        if not 2 * low < high < 100 * limit or high < limit / 2:
            break
        found = found.visiting(_nearly_passive(moments.circles(high * BEYOND, 32)))
    return found


def _nearly_passive(admittances: Phasors) -> Phasors:
    return admittances[admittances.real > -0.5 * np.abs(admittances) - 1e-12]
