"""Phasors that change with time, as samples."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from engine.common import Phasors, Reals

_CHUNK_SAMPLES = 1 << 15


def synthesise(
    phasors: Phasors, orders: tuple[int, ...], samples_per_step: int, cycles_per_sample: float
) -> Iterator[Reals]:
    """Chunks shaped (channel, sample) from RMS phasors shaped (channel, order, step).

    Each phasor moves in a straight line from its value at the start of one step to that at the next, on a
    carrier of continuous phase. Orders beyond half the sample rate are left out, as by an anti-alias filter.
    """
    kept = np.array(orders) * cycles_per_sample < 0.5
    turns_per_sample = np.array(orders)[kept] * cycles_per_sample
    values = phasors[:, kept].transpose(0, 2, 1)
    changes = np.diff(values, axis=1, append=values[:, -1:])

    # Every step has the same carriers but for their starting angles, so one matrix product makes them all.
    samples = np.arange(samples_per_step)
    carriers = math.sqrt(2) * np.exp(2j * np.pi * np.outer(turns_per_sample, samples))
    shapes = np.concatenate([carriers, carriers * samples / samples_per_step])
    basis = np.concatenate([shapes.real, -shapes.imag])
    batch = max(_CHUNK_SAMPLES // samples_per_step, 1)
    for first in range(0, values.shape[1], batch):
        steps = np.arange(first, min(first + batch, values.shape[1]))
        at_start = np.exp(2j * np.pi * np.outer(steps * samples_per_step, turns_per_sample))
        weights = np.concatenate([values[:, steps] * at_start, changes[:, steps] * at_start], axis=-1)
        yield (np.concatenate([weights.real, weights.imag], axis=-1) @ basis).reshape(len(phasors), -1)
