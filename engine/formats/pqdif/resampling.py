"""Band-limited interpolation, for channels that were sampled at different times."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from engine.common import Reals
from engine.formats.limits import rows_per_batch

_REACH = 32
"""Samples of the slower rate on each side. The response is then flat to 0.46 of that rate."""
_STEPS = 2**14
_KAISER_BETA = 8.0


def resampled(values: Reals, positions: Reals, thinning: float) -> Reals:
    """`values` at `positions`, which count samples. `thinning` is the old rate over the new one."""
    width = max(thinning, 1.0)
    reach = math.ceil(_REACH * width)
    margin = reach + 2
    # Mirroring about the end point keeps the value and the slope there.
    padded = np.pad(values, margin, "reflect", reflect_type="odd")
    taps = np.arange(-reach + 1, reach + 1)
    result = np.empty(len(positions))
    batch = rows_per_batch(8 * len(taps))
    for first in range(0, len(positions), batch):
        wanted = positions[first : first + batch, None]
        near = np.floor(wanted).astype(np.int64) + taps
        steps = np.rint(np.abs(near - wanted) * (_STEPS / width)).astype(np.int64)
        weights = _kernel().take(steps, mode="clip")
        sums = np.einsum("ij,ij->i", weights, padded.take(near + margin, mode="clip"))
        result[first : first + batch] = sums / weights.sum(axis=1)
    return result


@cache
def _kernel() -> Reals:
    distances = np.arange(_REACH * _STEPS + 1) / _STEPS
    kernel: Reals = np.sinc(distances) * np.i0(_KAISER_BETA * np.sqrt(1 - (distances / _REACH) ** 2))
    return kernel
