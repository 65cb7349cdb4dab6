"""Dips, swells and interruptions, as far as they make other values unfit to judge (IEC 61000-4-30)."""

from __future__ import annotations

import numpy as np

from engine.common import Bools, Reals
from engine.formats import Part, Recording
from engine.metering import runs
from engine.metering.runs import Samples

DIP = 0.90
SWELL = 1.10
HYSTERESIS = 0.02


def half_cycle_rms(voltages: Samples, weights: Reals, edges: Reals) -> Reals:
    """RMS of `weights` @ voltages over one cycle, refreshed at every half cycle of `edges`.

    Shape (voltage, len(edges) − 2); NaN where a sample is missing.
    """
    # A sample stands for the half step on either side of it.
    rows, fractions = np.floor(edges + 0.5).astype(np.int64), (edges + 0.5) % 1
    energy = np.empty((len(weights), len(edges) - 1))
    batch = max(int(runs.CHUNK_SAMPLES / np.max(np.diff(edges))), 1)
    for begin in range(0, len(edges) - 1, batch):
        some = slice(begin, begin + batch + 1)
        first, cuts = int(rows[begin]), rows[some] - rows[begin]
        squares = weights.astype(np.float32) @ voltages.read(first, first + int(cuts[-1]) + 1)
        squares *= squares
        whole = np.add.reduceat(squares, cuts, axis=1)[:, :-1]
        energy[:, begin : begin + batch] = whole + np.diff(squares[:, cuts] * fractions[some], axis=1)
    return np.sqrt(np.maximum(energy[:, 1:] + energy[:, :-1], 0) / (edges[2:] - edges[:-2]))


def disturbed(rms_pu: Reals) -> Bools:
    """Which of the values, shaped (voltage, time), lie in a dip or a swell. An interruption is a dip."""
    dip = _latched((rms_pu < DIP).any(axis=0), (rms_pu >= DIP + HYSTERESIS).all(axis=0))
    swell = _latched((rms_pu > SWELL).any(axis=0), (rms_pu <= SWELL - HYSTERESIS).all(axis=0))
    return dip | swell


def instruments_flags(recording: Recording, first: int, stop: int) -> Bools:
    """Which of a table's rows the instrument itself flagged."""
    columns = [index for index, each in enumerate(recording.channels) if each.part is Part.FLAG]
    if not columns:
        return np.zeros(stop - first, bool)
    return np.asarray((np.nan_to_num(recording.source.values(first, stop, columns)) != 0).any(axis=0))


def touched(edges: Reals, starts: Reals, ends: Reals) -> Bools:
    """Which spans between consecutive `edges` overlap one of the ordered spans from `starts` to `ends`."""
    found: Bools = np.searchsorted(starts, edges[1:], "left") > np.searchsorted(ends, edges[:-1], "right")
    return found


def _latched(begins: Bools | np.bool_, ends: Bools | np.bool_) -> Bools:
    def latest(happens: Bools | np.bool_) -> Reals:
        return np.maximum.accumulate(np.where(happens, np.arange(happens.size), -1.0))

    return latest(begins) > latest(ends)
