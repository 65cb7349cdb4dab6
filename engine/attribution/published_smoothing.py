"""The smoothers of the published estimators. Each treats a record's rows alike, and stops at every gap.

A record has one row for U, one for I and a column a window. As both rows pass through the same linear
filter, I = Y·U − J holds afterwards wherever it held before.
"""

from __future__ import annotations

import heapq
from itertools import pairwise

import numpy as np

from engine.common import Phasors


def runs(record: Phasors) -> list[tuple[int, int]]:
    """The first window, and the one after the last, of each stretch without a gap that can hold a pair."""
    edges = np.flatnonzero(np.diff(np.isfinite(record).all(axis=0), prepend=False, append=False))
    return [(first, stop) for first, stop in edges.reshape(-1, 2).tolist() if stop - first > 1]


def running_means(record: Phasors, points: int) -> Phasors:
    """Means of `points` windows, or of as many as leave a short stretch one pair."""
    result = np.full_like(record, np.nan)
    for first, stop in runs(record):
        width, level = min(points, stop - first - 1), record[:, first : first + 1]
        sums = np.pad(np.cumsum(record[:, first:stop] - level, axis=1), ((0, 0), (1, 0)))
        result[:, first : stop - width + 1] = level + (sums[:, width:] - sums[:, :-width]) / width
    return result


def local_polynomials(record: Phasors, points: int, degree: int) -> Phasors:
    """The filter of Savitzky and Golay (1964), with the outermost polynomials carried to a stretch's ends.

    It spans an odd number of windows: `points`, one more, or as many as a short stretch has.
    """
    result = np.full_like(record, np.nan)
    for first, stop in runs(record):
        half = min(points, stop - first - 1) // 2
        width = 2 * half + 1
        basis, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, width), min(degree + 1, width)))
        for values, smooth in zip(record[:, first:stop], result[:, first:stop], strict=True):
            smooth[:width] = basis @ (values[:width] @ basis)
            smooth[-half - 1 :] = basis[half:] @ (values[-width:] @ basis)
            smooth[half : len(values) - half] = np.correlate(values, basis @ basis[half], "valid")
    return result


def broken_lines(record: Phasors, knots: int) -> Phasors:
    """The continuous least-squares line through the knots that matter most. Every stretch keeps its ends."""
    from scipy.linalg import solveh_banded  # Imported here, as only this smoother pays for it.

    result = np.full_like(record, np.nan)
    stretches = runs(record)
    if not stretches:
        return result
    kept = np.array(_knots(record, stretches, knots))
    for first, stop in stretches:
        own, windows = kept[(kept >= first) & (kept < stop)], np.arange(first, stop)
        left = np.minimum(np.searchsorted(own, windows, side="right") - 1, len(own) - 2)
        rising = (windows - own[left]) / np.diff(own)[left]
        falling, starts = 1 - rising, own[:-1] - first
        bands, sums = np.zeros((2, len(own))), np.zeros((2, len(own)), dtype=complex)
        bands[0, 1:] = np.add.reduceat(rising * falling, starts)
        for weights, ends in ((falling, slice(None, -1)), (rising, slice(1, None))):
            bands[1, ends] += np.add.reduceat(weights**2, starts)
            sums[:, ends] += np.add.reduceat(weights * record[:, first:stop], starts, axis=1)
        at_knots = solveh_banded(bands, sums.T).T
        result[:, first:stop] = falling * at_knots[:, left] + rising * at_knots[:, left + 1]
    return result


def _knots(record: Phasors, stretches: list[tuple[int, int]], count: int) -> list[int]:
    """From a knot at every window, drop the one whose two pieces one line fits best, until `count` remain."""
    present = np.isfinite(record).all(axis=0)
    values = np.where(present, record - record[:, present].mean(axis=1, keepdims=True), 0)
    values /= np.maximum(np.abs(values).max(axis=1, keepdims=True), np.finfo(float).tiny)
    u, i, timed_u, timed_i, power = (
        np.append(0, np.cumsum(each)).tolist()
        for each in (*values, *(values * np.arange(record.shape[1])), (np.abs(values) ** 2).sum(axis=0))
    )

    def misfit(first: int, last: int) -> float:
        stop, size, middle = last + 1, last + 1 - first, (first + last) / 2
        sum_u, sum_i = u[stop] - u[first], i[stop] - i[first]
        tilt = abs(timed_u[stop] - timed_u[first] - middle * sum_u) ** 2
        tilt += abs(timed_i[stop] - timed_i[first] - middle * sum_i) ** 2
        explained = (abs(sum_u) ** 2 + abs(sum_i) ** 2 + 12 * tilt / (size * size - 1)) / size
        return float(power[stop] - power[first] - explained)

    after = {a: b for first, stop in stretches for a, b in pairwise(range(first, stop))}
    before = {b: a for a, b in after.items()}
    piece_misfit = dict.fromkeys(after, 0.0)

    def removal(knot: int) -> tuple[float, int, int, int]:
        first, last = before[knot], after[knot]
        return misfit(first, last) - piece_misfit[first] - piece_misfit[knot], knot, first, last

    queue = sorted(removal(knot) for knot in after if knot in before)
    while queue and len(after) + len(stretches) > count:
        cost, knot, first, last = heapq.heappop(queue)
        if before.get(knot) != first or after.get(knot) != last:
            continue
        del before[knot], after[knot]
        after[first], before[last] = last, first
        piece_misfit[first] += piece_misfit[knot] + cost
        for neighbour in (first, last):
            if neighbour in before and neighbour in after:
                heapq.heappush(queue, removal(neighbour))
    return sorted(after.keys() | before.keys())
