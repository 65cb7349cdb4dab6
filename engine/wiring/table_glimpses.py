"""Fundamental phasors, or only magnitudes, from a few rows of a phasor table."""

from __future__ import annotations

import numpy as np

from engine.common import Phasors, Reals
from engine.formats import Channel, Part, Recording, Statistic
from engine.wiring.glimpses import (
    EXCERPT_CYCLES,
    EXCERPT_POINTS,
    MOMENTS,
    Glimpses,
    known_rms,
    nominal_frequency_hz,
)
from engine.wiring.surveys import Content

_ROWS_TRIED = 4  # At each moment, in case the first is blank.
_OF_PHASORS = (Part.MAGNITUDE, Part.PERCENT, Part.ANGLE)

_Columns = dict[tuple[Part, int | None], int]
"""Where one signal's parts and orders are among the recording's channels."""


def glimpse_table(recording: Recording) -> Glimpses:
    signals: dict[str, _Columns] = {}
    for index, channel in enumerate(recording.channels):
        if channel.part in _OF_PHASORS and channel.statistic is Statistic.AVERAGE:
            signals.setdefault(channel.signal, {}).setdefault((channel.part, channel.order), index)
    moments_s, values = _read(recording)
    mains = [_main_column(columns) for columns in signals.values()]
    phasors = np.array([_phasor(columns, 1, values) for columns in signals.values()], complex)
    phasors = phasors.reshape(len(signals), len(moments_s))
    channels = tuple(recording.channels[index] for index in mains)
    rms = known_rms(values[mains])
    frequency_hz = nominal_frequency_hz(recording.nominal_frequency_hz)

    def excerpt(moment: int) -> tuple[Reals, Reals]:
        cycles = np.arange(EXCERPT_POINTS) * EXCERPT_CYCLES / EXCERPT_POINTS
        # Higher orders than these points can carry would be drawn as lower ones.
        orders = np.arange(1, EXCERPT_POINTS // EXCERPT_CYCLES // 2)
        row = values[:, moment : moment + 1]
        spectra = [[_phasor(columns, int(n), row)[0] for n in orders] for columns in signals.values()]
        waves = np.nan_to_num(spectra) @ np.exp(2j * np.pi * np.outer(orders, cycles))
        return cycles / frequency_hz, np.sqrt(2) * waves.real

    contents = _contents(channels, phasors, rms)
    held = tuple(_orders(columns, values) for columns in signals.values())
    return Glimpses(channels, frequency_hz, None, moments_s, phasors, rms, contents, excerpt, held)


def _read(recording: Recording) -> tuple[Reals, Reals]:
    """Times, and values of shape (channel, moment) in volts, amperes, percent and degrees."""
    channels = recording.channels
    firsts = np.linspace(0, recording.samples, min(MOMENTS, recording.samples) + 1).astype(int)
    moments_s, values = np.zeros(len(firsts) - 1), np.zeros((len(channels), len(firsts) - 1))
    for moment, first in enumerate(firsts[:-1].tolist()):
        stop = min(first + _ROWS_TRIED, int(firsts[moment + 1]))
        rows = recording.source.values(first, stop, range(len(channels)))
        fullest = int(np.argmax(np.isfinite(rows).sum(axis=0)))
        moments_s[moment] = recording.source.times_s(first, stop)[fullest]
        values[:, moment] = rows[:, fullest]
    values *= np.array([channel.si_factor for channel in channels]).reshape(-1, 1)
    return moments_s, np.where(np.abs(values) < 1e100, values, np.nan)


def _main_column(columns: _Columns) -> int:
    """The fundamental's magnitude, else the RMS value, else whatever comes first."""
    keys = [(Part.MAGNITUDE, 1), (Part.MAGNITUDE, None), *columns]
    return next(columns[key] for key in keys if key in columns)


def _polar(columns: _Columns, order: int, values: Reals) -> tuple[Reals, Reals]:
    def column(part: Part, order: int) -> Reals:
        index = columns.get((part, order))
        return np.full(values.shape[1], np.nan) if index is None else values[index]

    magnitude = column(Part.MAGNITUDE, order)
    if (Part.MAGNITUDE, order) not in columns:
        magnitude = column(Part.PERCENT, order) / 100 * column(Part.MAGNITUDE, 1)
    return magnitude, column(Part.ANGLE, order)


def _phasor(columns: _Columns, order: int, values: Reals) -> Phasors:
    magnitude, angle_deg = _polar(columns, order, values)
    return np.asarray(magnitude * np.exp(1j * np.radians(angle_deg)))


def _orders(columns: _Columns, values: Reals) -> dict[int, bool]:
    """A column that is blank at every moment counts as absent. A magnitude of zero needs no angle."""
    found = {}
    for order in sorted({order for _, order in columns if order}):
        magnitude, angle_deg = _polar(columns, order, values)
        if np.isfinite(magnitude).any():
            angles_deg = angle_deg[np.abs(magnitude) > 0]
            found[order] = not angles_deg.size or bool(np.isfinite(angles_deg).any())
    return found


def _contents(channels: tuple[Channel, ...], phasors: Phasors, rms: Reals) -> tuple[Content, ...]:
    """Noise shows in a table as an angle that keeps no relation to the voltage's."""
    known = np.nan_to_num(phasors)
    strengths = np.abs(known).sum(axis=1) * [channel.si_unit == "V" for channel in channels]
    noisy = rms == 0
    if strengths.any():
        # Squared, so that a feeder whose power changes direction still agrees with itself.
        squares = (known * np.exp(-1j * np.angle(known[np.argmax(strengths)]))) ** 2
        noisy |= np.abs(squares.sum(axis=1)) < 0.5 * np.abs(squares).sum(axis=1)
    return tuple(Content.NOISE if each else Content.AC for each in noisy)
