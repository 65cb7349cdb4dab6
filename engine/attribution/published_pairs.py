"""The eight estimators of a Norton equivalent in D. S. Fedosov's dissertation (Irkutsk, 2014).

Each takes one RMS phasor a window, NaN in gaps: the bus's voltage and the current into the connection. Each
applies the two-state formulas to pairs of windows, weighted by the windows that they span, and gives None
where it finds no pair. All assume that only the network moves and cannot notice when that is false: where
only the customer moves, they return minus the network's equivalent. So they never serve for a bill.

The defaults of 201 points, degree 2 and 10 % of the range are his field setting. The others are ours.
"""

from __future__ import annotations

import numpy as np

from engine.attribution.norton import Norton
from engine.attribution.published_smoothing import broken_lines, local_polynomials, running_means, runs
from engine.common import Integers, Phasors

# A step below this share of the voltage is the arithmetic's rounding, not a change of state.
ROUNDING = 1e-11
WATCHED_ROWS = {"voltage": 1, "both": 2}


def consecutive_pairs(voltage_v: Phasors, current_a: Phasors) -> Norton | None:
    """Every adjacent pair."""
    return _adjacent(_record(voltage_v, current_a))


def block_averages(voltage_v: Phasors, current_a: Phasors, *, block: int = 100) -> Norton | None:
    """Adjacent pairs' results, averaged in blocks of about `block` pairs.

    The blocks' mean would only repeat `consecutive_pairs`, so the one figure given here is their median.
    """
    record = _record(voltage_v, current_a)
    first = _steps(record)
    if not len(first):
        return None
    parts = np.array_split(_results(record, first, first + 1), max(len(first) // block, 1), axis=1)
    means = np.array([each.mean(axis=1) for each in parts])
    return Norton(*(np.median(means.real, axis=0) + 1j * np.median(means.imag, axis=0)).tolist())


def trimmed_pairs(
    voltage_v: Phasors, current_a: Phasors, *, trim_pct: float = 10.0, watch: str = "both"
) -> Norton | None:
    """Adjacent pairs, less the `trim_pct` with the smallest steps and as many with the largest."""
    record = _record(voltage_v, current_a)
    first = _steps(record)
    if not len(first):
        return None
    watched = record[: WATCHED_ROWS[watch]]
    sizes = np.abs(watched[:, first + 1] - watched[:, first])
    low, high = np.percentile(sizes, [trim_pct, 100 - trim_pct], axis=1, keepdims=True)
    first = first[((sizes >= low) & (sizes <= high)).all(axis=0)]
    return _mean(record, first, first + 1)


def skipping(
    voltage_v: Phasors, current_a: Phasors, *, step_pct: float = 10.0, watch: str = "both"
) -> Norton | None:
    """Hold an anchor until what is watched has moved by `step_pct` of its range, pair, and move it there.

    The range is the distance between the phasors of the largest and of the smallest magnitude.
    """
    return _skipped(_record(voltage_v, current_a), step_pct, watch)


def moving_average(voltage_v: Phasors, current_a: Phasors, *, points: int = 201) -> Norton | None:
    """Adjacent pairs of running means."""
    return _adjacent(running_means(_record(voltage_v, current_a), points))


def piecewise_linear(voltage_v: Phasors, current_a: Phasors, *, knots: int = 50) -> Norton | None:
    """Adjacent pairs on a broken line fitted by least squares. U and I share their knots."""
    return _adjacent(broken_lines(_record(voltage_v, current_a), knots))


def savitzky_golay(
    voltage_v: Phasors, current_a: Phasors, *, points: int = 201, degree: int = 2
) -> Norton | None:
    """Adjacent pairs after smoothing real and imaginary parts by local polynomials."""
    return _adjacent(local_polynomials(_record(voltage_v, current_a), points, degree))


def combined(
    voltage_v: Phasors, current_a: Phasors, *, points: int = 201, degree: int = 2, step_pct: float = 10.0
) -> Norton | None:
    """Savitzky–Golay smoothing, then skipping on both U and I: the one that Fedosov recommends."""
    return _skipped(local_polynomials(_record(voltage_v, current_a), points, degree), step_pct, "both")


def _record(voltage_v: Phasors, current_a: Phasors) -> Phasors:
    record = np.array([voltage_v, current_a], dtype=complex)
    return np.where(np.isfinite(record).all(axis=0), record, np.nan)


def _moved(record: Phasors, first: Integers, second: Integers) -> Integers:
    """Those pairs, by position, whose voltages differ. A gap's NaN fails the comparison."""
    sizes_v = np.abs(record[0])
    largest_v = sizes_v.max(initial=0, where=np.isfinite(sizes_v))
    return np.flatnonzero(np.abs(record[0, second] - record[0, first]) > ROUNDING * largest_v)


def _steps(record: Phasors) -> Integers:
    first = np.arange(record.shape[1] - 1)
    return _moved(record, first, first + 1)


def _results(record: Phasors, first: Integers, second: Integers) -> Phasors:
    """A row of admittances and a row of source currents."""
    step_v, step_a = record[:, second] - record[:, first]
    admittance_s = step_a / step_v
    return np.array([admittance_s, admittance_s * record[0, first] - record[1, first]])


def _mean(record: Phasors, first: Integers, second: Integers) -> Norton | None:
    if not len(first):
        return None
    return Norton(*np.average(_results(record, first, second), axis=1, weights=second - first).tolist())


def _adjacent(record: Phasors) -> Norton | None:
    first = _steps(record)
    return _mean(record, first, first + 1)


def _skipped(record: Phasors, step_pct: float, watch: str) -> Norton | None:
    stretches = runs(record)
    if not stretches:
        return None
    needed = [0.0, 0.0]
    for row, values in enumerate(record[: WATCHED_ROWS[watch]]):
        sizes = np.abs(values)
        needed[row] = step_pct / 100 * float(abs(values[np.nanargmax(sizes)] - values[np.nanargmin(sizes)]))
    (needed_v, needed_a), (voltages_v, currents_a) = needed, record.tolist()
    pairs = []
    for anchor, stop in stretches:
        for window in range(anchor + 1, stop):
            if (
                abs(voltages_v[window] - voltages_v[anchor]) >= needed_v
                and abs(currents_a[window] - currents_a[anchor]) >= needed_a
            ):
                pairs.append((anchor, window))
                anchor = window
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    moved = _moved(record, first, second)
    return _mean(record, first[moved], second[moved])
