"""Which windows may serve as evidence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.attribution.results import Rejection
from engine.attribution.setting import Setting
from engine.common import Bools, Integers, Phasors, Reals

OUTLIER_DEVIATIONS = 4.0
# A longer excursion is how the bus behaves: dropping it would hide a source that works in bursts.
LONGEST_OUTLIER = 10
# A spike leaves both its neighbours by this many times the usual change between windows.
SPIKE_CHANGES = 4.0


@dataclass(frozen=True)
class Screening:
    rejected: dict[Rejection, Bools]
    """Disjoint masks, for the causes that occur."""
    kept: Integers
    measurable: Integers
    """Windows that are neither missing nor disturbed."""
    current_below_floor: bool
    voltage_below_floor: bool
    current_a: float | None

    @property
    def measured(self) -> int:
        return len(self.measurable)

    @property
    def counts(self) -> dict[Rejection, int]:
        return {cause: int(np.count_nonzero(mask)) for cause, mask in self.rejected.items()}


def screen(voltage_v: Phasors, current_a: Phasors, setting: Setting) -> Screening:
    """Fedosov's screening. A window counts once, under the first cause that applies."""
    voltage, current = np.abs(voltage_v), np.abs(current_a)
    least_voltage, least_current = setting.floor_v, setting.floor_a
    left = np.ones(len(voltage), dtype=bool)
    rejected: dict[Rejection, Bools] = {}

    def reject(cause: Rejection, mask: Bools | None) -> None:
        if mask is not None and (hit := left & mask).any():
            rejected[cause] = hit
            left[hit] = False

    reject(Rejection.MISSING, ~np.isfinite(voltage + current + least_voltage + least_current))
    reject(Rejection.FLAGGED, None if setting.flagged is None else np.asarray(setting.flagged, dtype=bool))
    reject(Rejection.ZERO_SEQUENCE, setting.earth_fault)
    measurable = np.flatnonzero(left)
    measured = len(measurable)
    faint_voltage, faint_current = left & (voltage <= least_voltage), left & (current <= least_current)
    reject(Rejection.BELOW_FLOOR, faint_voltage | faint_current)
    if 2 * np.count_nonzero(left) >= measured > 2 * LONGEST_OUTLIER:
        outlying = np.zeros_like(left)
        outlying[left] = _outliers(voltage_v[left], voltage[left]) | _outliers(current_a[left], current[left])
        reject(Rejection.OUTLIER, outlying)
    present = current[np.isfinite(current)].astype(float)
    return Screening(
        rejected,
        np.flatnonzero(left),
        measurable,
        current_below_floor=bool(2 * np.count_nonzero(faint_current) > measured),
        voltage_below_floor=bool(2 * np.count_nonzero(faint_voltage) > measured),
        current_a=float(np.sqrt(present @ present / len(present))) if len(present) else None,
    )


def zero_sequence_disturbance(sequences_v: Phasors, setting: Setting) -> Bools:
    """Windows in which |U0| ≥ (|U1| + |U2|)/2 betrays an earth fault or a lost phase.

    Among harmonics the bare inequality also holds for noise, and all the time beside single-phase loads, so
    there the zero sequence must be measurable and stand out from its usual level too.
    """
    zero, positive, negative = np.abs(sequences_v)
    suspect: Bools = zero >= 0.5 * (positive + negative)
    suspect &= zero > setting.floor_v
    if setting.order > 1 and suspect.any():
        suspect &= zero > 4 * median(zero[np.isfinite(zero)])
    return suspect


def median(values: Reals) -> float:
    """The upper median, at a fraction of the cost of `np.median`."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])


def _outliers(values: Phasors, magnitudes: Reals) -> Bools:
    """Brief excursions beyond four robust deviations, and lone spikes that a wandering level would hide."""
    centre = median(magnitudes)
    # Rounding alone must not make outliers. 1.4826 turns a median deviation into a standard one.
    least, distance = 1e-3 * centre, np.abs(magnitudes - centre)
    found: Bools = distance > OUTLIER_DEVIATIONS * max(1.4826 * median(distance), least)
    if found.any():
        run = np.cumsum(~found)
        found &= np.bincount(run, weights=found)[run] <= LONGEST_OUTLIER
    changes = np.abs(np.diff(values))
    away = np.minimum(changes[1:], changes[:-1])
    usual = np.maximum(1, magnitudes[:-2] * (1 / centre)) * (SPIKE_CHANGES * max(median(changes), least))
    spikes = np.flatnonzero(away > usual)
    found[spikes + 1] |= np.abs(values[spikes + 2] - values[spikes]) < 0.5 * away[spikes]
    return found
