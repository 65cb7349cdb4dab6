"""Two-state switching tests, with an uncertainty that the record itself supplies.

Between the two states the connection's own source may have wandered, and the two-state formula takes that
for a response. How much it wanders is measured by making the same comparison at other moments, when nothing
was switched.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.attribution.norton import Norton, two_states
from engine.common import Bools, Phasors, Reals

LEAST_WINDOWS = 3
# The chance that the truth lies outside the stated radius, were the wandering Gaussian.
_RISK = 1e-3
_LEAST_COMPARISONS = 4
# What the transformers and the instrument leave of any ratio of a current to a voltage.
_CHAIN_ERROR = 0.03
# A step is this many times the usual change, where Gaussian chance would reach about 3.5 in an interval.
_STANDS_OUT = 8.0
STEP_WINDOWS = 10
"""On each side of a detected step, after one that is left out because the step may fall inside it."""


@dataclass(frozen=True)
class Response:
    """The true admittance lies within `radius_s` of the equivalent's, if the change was outside it."""

    equivalent: Norton
    radius_s: float


def switching_response(
    voltage_v: Phasors, current_a: Phasors, before: slice, after: slice
) -> Response | None:
    """None where the voltage did not step clearly enough, or too few windows are there to tell.

    The arrays hold a value for each window, NaN where unusable, and should reach well beyond both states.
    """
    usable = np.isfinite(voltage_v + current_a)
    if any(np.count_nonzero(usable[state]) < LEAST_WINDOWS for state in (before, after)):
        return None
    voltages_v, currents_a = (
        [complex(series[state][usable[state]].mean(dtype=complex)) for state in (before, after)]
        for series in (voltage_v, current_a)
    )
    step_v = abs(voltages_v[1] - voltages_v[0])
    chance_v = _chance_difference(np.where(usable, voltage_v, np.nan), before, after)
    if not step_v > chance_v:
        return None
    equivalent = two_states(voltages_v, currents_a)
    chance_a = _chance_difference(equivalent.admittance_s * voltage_v - current_a, before, after)
    # Fieller's bound: the voltage's step is itself uncertain.
    return Response(equivalent, chance_a / (step_v - chance_v) + _CHAIN_ERROR * abs(equivalent.admittance_s))


def _chance_difference(series: Phasors, before: slice, after: slice) -> float:
    """How far apart the two states' means may lie by chance.

    Where the record has no room for the comparison as it stands, a shrunken one is made, and scaled up as a
    random walk would be.
    """
    lengths = np.array([before.stop - before.start, after.start - before.stop, after.stop - after.start])
    for shrinking in 2 ** np.arange(12):
        first, gap, last = np.maximum(lengths // shrinking, [1, 0, 1])
        sides = (series[: before.stop], series[after.start :])
        differences = np.concatenate([_differences(side, first, gap, last) for side in sides])
        independent = len(differences) / (first + gap + last)
        if independent >= _LEAST_COMPARISONS:
            variance = shrinking * float(np.mean(np.abs(differences) ** 2))
            # The upper quantile of a complex Gaussian whose variance is estimated from so few samples.
            return float(np.sqrt(variance * independent * (_RISK ** (-1 / independent) - 1)))
    return np.inf


def _differences(series: Phasors, first: int, gap: int, last: int) -> Phasors:
    count = len(series) - first - gap - last + 1
    if count < 1:
        return np.zeros(0, dtype=complex)
    found = _means(series, last)[first + gap :] - _means(series, first)[:count]
    return found[np.isfinite(found)]


def _means(series: Phasors, length: int) -> Phasors:
    """Of every run of `length` windows, NaN where under half of them are there."""
    present = np.isfinite(series)
    sums, counts = (np.cumsum(np.append(0, each)) for each in (np.where(present, series, 0j), present))
    counts = counts[length:] - counts[:-length]
    means: Phasors = (sums[length:] - sums[:-length]) / np.maximum(counts, 1)
    return np.where(2 * counts > length, means, np.nan)


def step_sizes(series: Phasors) -> Reals:
    """For each window, the size of the lasting step at it where that stands out from the usual, else 0."""
    sizes = np.zeros(len(series))
    if len(series) < 6 * STEP_WINDOWS:
        return sizes
    means = _means(series, STEP_WINDOWS)
    changes = np.abs(means[STEP_WINDOWS + 1 :] - means[: -STEP_WINDOWS - 1])
    known: Bools = np.isfinite(changes)
    if not known.any():
        return sizes
    changes = np.where(known, changes, 0)
    around = sliding_window_view(np.pad(changes, 2 * STEP_WINDOWS), 4 * STEP_WINDOWS + 1)
    peaks = (around.argmax(axis=1) == 2 * STEP_WINDOWS) & (changes > _STANDS_OUT * np.median(changes[known]))
    sizes[STEP_WINDOWS + np.flatnonzero(peaks)] = changes[peaks]
    return sizes
