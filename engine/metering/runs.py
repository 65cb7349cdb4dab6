"""Unbroken runs of a waveform, and their samples in primary units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.common import Reals
from engine.formats import Source, Stretch

# Slower than eight samples a cycle, recorders store RMS values, or harmonics fold onto the fundamental.
_LEAST_SAMPLES_PER_CYCLE = 7.5
# Relays lock their sampling to the mains and state a new rate every few cycles.
_RATE_STEP = 0.01
_RATE_SPREAD = 0.05
_GAP_SAMPLES = 0.3

CHUNK_SAMPLES = 1 << 16
"""Rows read at a time: few enough to stay in the processor's cache. Results do not depend on it."""


@dataclass(frozen=True, eq=False)
class Run:
    """Stretches that follow each other without a gap, at nearly one rate.

    A *position* is a row number with a fraction. `rows` and `times_s` give each stretch's start, and the end.
    """

    rows: Reals
    times_s: Reals

    @property
    def first(self) -> int:
        return int(self.rows[0])

    @property
    def stop(self) -> int:
        return int(self.rows[-1])

    @property
    def rate_hz(self) -> float:
        return (self.stop - self.first) / float(self.times_s[-1] - self.times_s[0])

    def time_s(self, positions: Reals) -> Reals:
        return np.interp(positions, self.rows, self.times_s)

    def position(self, time_s: float) -> float:
        """Held to the run's ends."""
        return float(np.interp(time_s, self.times_s, self.rows))


def find_runs(stretches: Sequence[Stretch], nominal_hz: float) -> list[Run]:
    groups: list[list[Stretch]] = []
    for stretch in stretches:
        if stretch.count == 0 or stretch.rate_hz < _LEAST_SAMPLES_PER_CYCLE * nominal_hz:
            continue
        if groups and _continues(groups[-1], stretch):
            groups[-1].append(stretch)
        else:
            groups.append([stretch])
    return [
        Run(
            np.array([*(each.first for each in group), group[-1].first + group[-1].count], dtype=float),
            np.array([*(each.start_s for each in group), _end_s(group[-1])]),
        )
        for group in groups
    ]


def _end_s(stretch: Stretch) -> float:
    return stretch.start_s + stretch.count / stretch.rate_hz


def _continues(group: Sequence[Stretch], stretch: Stretch) -> bool:
    last = group[-1]
    return (
        stretch.first == last.first + last.count
        and abs(stretch.start_s - _end_s(last)) * last.rate_hz < _GAP_SAMPLES
        and abs(stretch.rate_hz / last.rate_hz - 1) < _RATE_STEP
        and abs(stretch.rate_hz / group[0].rate_hz - 1) < _RATE_SPREAD
    )


@dataclass(frozen=True, eq=False)
class Samples:
    """Some channels of a recording, each with the factor that takes it to primary volts or amperes."""

    source: Source
    channels: Sequence[int]
    factors: Reals

    def read(self, first: int, stop: int) -> Reals:
        """Shape (channel, row). Single precision is finer than any converter, and twice as fast."""
        values = self.source.values(first, stop, self.channels).astype(np.float32, order="C")
        values *= self.factors.astype(np.float32)[:, None]
        return values

    def leading(self, count: int) -> Samples:
        return Samples(self.source, self.channels[:count], self.factors[:count])
