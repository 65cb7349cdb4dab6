"""What a survey reads from a recording of any kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.common import Phasors, Reals
from engine.formats import Channel
from engine.wiring.surveys import Content

MOMENTS = 32
EXCERPT_CYCLES = 3
EXCERPT_POINTS = 192


@dataclass(frozen=True)
class Glimpses:
    channels: tuple[Channel, ...]
    """One for each signal: the one that states its unit and ratio."""
    frequency_hz: float
    measured_frequency_hz: float | None
    moments_s: Reals
    phasors: Phasors
    """Shape (signal, moment), NaN where unknown."""
    rms: Reals
    contents: tuple[Content, ...]
    excerpt: Callable[[int], tuple[Reals, Reals]]
    """Takes a moment's index to times and to values of shape (signal, time)."""
    orders: tuple[dict[int, bool], ...] = ()
    """For each signal of a table: the orders that have a magnitude, and whether each has its angle."""
    stray_frequency_hz: float | None = None


def nominal_frequency_hz(frequency_hz: float | None) -> float:
    return 60.0 if frequency_hz and 55 < frequency_hz < 70 else 50.0


def known_rms(values: Reals) -> Reals:
    """Of each row's known values; 0 for a row that has none."""
    known = np.isfinite(values)
    squares = np.where(known, values, 0.0) ** 2
    rms: Reals = np.sqrt(squares.sum(axis=1) / np.maximum(known.sum(axis=1), 1))
    return rms
