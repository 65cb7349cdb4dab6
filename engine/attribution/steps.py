"""Abrupt changes in a series of phasors."""

from __future__ import annotations

import numpy as np

from engine.attribution.separation import Prior
from engine.attribution.tiles import Tiles, determinant, form, products, regular, squared
from engine.common import Bools, Integers, Phasors, Reals

# Windows on each side of a step that are compared.
EDGE = 4
# In units of the usual change's power. Chance exceeds it once in 80,000 times.
LEAST_STEP = 14.0
# The most that contradicting one switching can cost.
SWITCHING_WEIGHT = 12.0


def jumps(series: Phasors, width: int = EDGE) -> Phasors:
    """The mean of the next `width` windows less that of the last ones. Item 0 is window `width`."""
    sums = np.zeros((*series.shape[:-1], series.shape[-1] + 1), dtype=complex)
    np.cumsum(series - series[..., :1], axis=-1, out=sums[..., 1:])
    result: Phasors = sums[..., 2 * width :] - 2 * sums[..., width:-width] + sums[..., : -2 * width]
    return result * (1 / width)


def peaks(sizes: Reals, least: float, width: int = EDGE) -> Integers:
    """Where `sizes` exceeds `least` and all its neighbours within `width`, largest first."""
    above = np.flatnonzero(sizes > least)
    around = np.clip(above[:, None] + np.arange(-width, width + 1), 0, len(sizes) - 1)
    found: Integers = above[around[np.arange(len(above)), sizes[around].argmax(axis=1)] == above]
    return found[np.argsort(-sizes[found], kind="stable")]


def switching_tile(series: Phasors, cuts: list[int]) -> Tiles:
    """A switching on one side is a two-state test of the other. Each becomes a tile."""
    changes = jumps(series)
    noise = np.repeat(usual_change(changes)[0][:, None], len(cuts), axis=1)
    total = noise + products(*changes[:, np.array(cuts) - EDGE]) / SWITCHING_WEIGHT
    return Tiles(
        regular(total), noise, np.full(len(cuts), SWITCHING_WEIGHT), np.ones(len(cuts), dtype=np.int64)
    )


def could_be_inside(series: Phasors, cuts: Integers, prior: Prior) -> Bools:
    """Which steps have a slope dI/dU that the other side's admittance can give."""
    changes = jumps(series)
    voltage, current = changes[:, cuts - EDGE]
    other = prior.nearest(-current / (voltage + 1e-100))
    result: Bools = squared(other * voltage + current) < 9 * form(-other) @ usual_change(changes)[0]
    return result


def lone_steps(series: Phasors) -> list[int]:
    """The few steps that stand far out of an otherwise quiet record."""
    return [int(each) + EDGE for each in peaks(usual_change(jumps(series))[1], 2 * LEAST_STEP)[:5]]


def steps_of_one_side(series: Phasors) -> Integers:
    """Windows at which the voltage and the current step in one and the same ratio, in order of time.

    Which side they belong to is left to the fit. Where the steps do not fall into two ratios, none is given,
    as picking those that happen to agree would invent a side.
    """
    changes = jumps(series)
    usual, sizes = usual_change(changes)
    found = peaks(sizes, LEAST_STEP)
    voltage, current = changes[:, found]
    # Row k: what is left of every step across the direction of step k, over the usual power there.
    across = squared(np.outer(current, voltage) - np.outer(voltage, current))
    agree = across < 6 * determinant(usual) * np.add.outer(sizes[found], sizes[found])
    if not len(found):
        return found
    group = agree[np.argmax(np.tril(agree.T).T @ np.sqrt(sizes[found]))]
    explained = group.sum() + (agree & ~group).sum(axis=1).max()
    return np.sort(found[group]) + EDGE if explained >= 0.8 * len(found) else found[:0]


def usual_change(changes: Phasors) -> tuple[Reals, Reals]:
    """The covariance of the changes that are no steps, and each change's power in units of it."""
    powers = products(*changes)
    calm = np.ones(powers.shape[1])
    for _ in range(4):
        usual = regular(powers @ calm / calm.sum())
        sizes = np.array([usual[1], usual[0], -2 * usual[2], -2 * usual[3]]) / determinant(usual) @ powers
        calm = (sizes < 8).astype(float)
    return usual, sizes
