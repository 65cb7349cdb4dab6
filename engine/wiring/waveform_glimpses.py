"""Fundamental phasors from a few short pieces of a waveform record."""

from __future__ import annotations

import numpy as np

from engine.common import Phasors, Reals
from engine.formats import Recording
from engine.wiring.glimpses import (
    EXCERPT_CYCLES,
    EXCERPT_POINTS,
    MOMENTS,
    Glimpses,
    known_rms,
    nominal_frequency_hz,
)
from engine.wiring.surveys import Content

_PIECE_S = 0.1  # Whole cycles at both 50 and 60 Hz.
_SHORTEST_PIECE_S = 0.0195
_SLOWEST_RATE_HZ = 199.0  # Recorders' slower stretches hold RMS values, not waveforms.
_MOST_ROWS = 4096  # Of a piece: faster records are averaged down to this.
_SEARCHED_HZ = np.arange(40.0, 70.01, 0.5)
_METERED_HZ = (42.4, 69.1)
_WIDELY_SEARCHED_HZ = np.arange(10.0, 450.0)

_Rows = tuple[int, int]


def glimpse_waveforms(recording: Recording) -> Glimpses:
    places = _places(recording)
    pieces = [_read(recording, rows) for rows in places]
    measured_hz = _measured_frequency_hz(recording, pieces)
    nominal_hz = nominal_frequency_hz(measured_hz or recording.nominal_frequency_hz)
    steady = [piece for piece in pieces if _is_steady(recording, *piece, measured_hz or nominal_hz)]
    pieces = steady or pieces
    shape = (len(recording.channels), len(pieces))
    phasors = np.zeros(shape, complex)
    means, ripples = np.zeros(shape), np.zeros(shape)
    for moment, (time_s, values) in enumerate(pieces):
        fit = _fundamental(time_s - time_s[0], values, measured_hz or nominal_hz)
        phasors[:, moment], means[:, moment], ripples[:, moment] = fit
    rms = known_rms(np.hypot(means, ripples))
    if not pieces and recording.samples:
        rms = known_rms(_read(recording, (0, min(recording.samples, _MOST_ROWS)))[1])

    def excerpt(moment: int) -> tuple[Reals, Reals]:
        time_s, values = pieces[moment]
        time_s = time_s - time_s[0]
        count = int(np.searchsorted(time_s, EXCERPT_CYCLES / nominal_hz, side="right"))
        kept = slice(0, count, -(-count // EXCERPT_POINTS))
        return time_s[kept], values[:, kept]

    return Glimpses(
        channels=recording.channels,
        frequency_hz=nominal_hz,
        measured_frequency_hz=measured_hz,
        moments_s=np.array([time_s[0] for time_s, _ in pieces]),
        phasors=phasors,
        rms=rms,
        contents=tuple(map(_content, phasors, means, ripples)),
        excerpt=excerpt,
        stray_frequency_hz=_stray_frequency_hz(recording, pieces, measured_hz),
    )


def _places(recording: Recording) -> list[_Rows]:
    """Pieces spread evenly over the sampled time, each inside one stretch, the first at the very start."""
    usable = [each for each in recording.stretches if each.rate_hz >= _SLOWEST_RATE_HZ]
    longest_s = max((each.count / each.rate_hz for each in usable), default=0.0)
    if longest_s < _SHORTEST_PIECE_S:
        return []
    piece_s = min(_PIECE_S, longest_s)
    usable = [each for each in usable if each.count / each.rate_hz >= piece_s]
    ends_s = np.cumsum([each.count / each.rate_hz for each in usable])
    moments = int(np.clip(2 * ends_s[-1] / piece_s - 1, 1, MOMENTS))
    places = set()
    for at_s in np.linspace(0, ends_s[-1] - piece_s, moments):
        index = int(np.searchsorted(ends_s, at_s, side="right"))
        stretch = usable[index]
        count = min(round(piece_s * stretch.rate_hz), stretch.count)
        offset = stretch.count - round((ends_s[index] - at_s) * stretch.rate_hz)
        first = stretch.first + int(np.clip(offset, 0, stretch.count - count))
        places.add((first, first + count))
    return sorted(places)


def _read(recording: Recording, rows: _Rows) -> tuple[Reals, Reals]:
    """Times, and values in volts and amperes."""
    factors = np.array([channel.si_factor for channel in recording.channels]).reshape(-1, 1)
    time_s = recording.source.times_s(*rows)
    values = recording.source.values(*rows, range(len(factors))) * factors
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    step = -(-len(time_s) // _MOST_ROWS)
    count = len(time_s) // step
    return (
        time_s[: count * step].reshape(count, step).mean(axis=1),
        values[:, : count * step].reshape(len(factors), count, step).mean(axis=2),
    )


def _is_steady(recording: Recording, time_s: Reals, values: Reals, frequency_hz: float) -> bool:
    """Whether the voltages hold from cycle to cycle. A piece with a fault's edge in it can average out."""
    voltages = np.nan_to_num(values[[channel.si_unit == "V" for channel in recording.channels]])
    turns = (time_s - time_s[0]) * frequency_hz
    cycles = [np.floor(turns + 1e-6) == cycle for cycle in range(int(turns[-1] + 0.3))]
    if len(cycles) < 2 or min(map(np.sum, cycles)) < 3:
        return False
    sizes = np.abs([_fundamental(time_s[c] - time_s[c][0], voltages[:, c], frequency_hz)[0] for c in cycles])
    return bool(np.linalg.norm(np.ptp(sizes, axis=0)) < 0.05 * np.linalg.norm(sizes.max(axis=0)))


def _fundamental(time_s: Reals, values: Reals, frequency_hz: float) -> tuple[Phasors, Reals, Reals]:
    """Each row's phasor, its mean, and the RMS about that mean, by weighted least squares."""
    count = len(time_s)
    # A taper keeps harmonics out, but needs several cycles.
    weights = np.hanning(count + 2)[1:-1] if time_s[-1] * frequency_hz > 2 else np.ones(count)
    weights = weights / weights.sum()
    turn = 2 * np.pi * frequency_hz * time_s
    basis = np.stack([np.ones(count), np.sqrt(2) * np.cos(turn), -np.sqrt(2) * np.sin(turn)])
    values = _bridged(values)
    mean, real, imaginary = np.linalg.pinv((basis * weights) @ basis.T) @ (basis * weights) @ values.T
    ripple = np.sqrt((values - mean[:, None]) ** 2 @ weights)
    phasors = real + 1j * imaginary
    # White noise leaves 3/count of its power in the phasor; nine times that does not happen by chance.
    share = np.clip(27 / count, 0.1, 0.7)
    hidden = (np.abs(phasors) ** 2 <= share * ripple**2) | (np.abs(phasors) <= 0.05 * np.abs(mean))
    return np.where(hidden, 0, phasors), mean, ripple


def _bridged(values: Reals) -> Reals:
    """A few missing samples are interpolated; a row that lacks more stays unknown."""
    missing = np.isnan(values)
    bridged, index = values.copy(), np.arange(values.shape[1])
    for row in np.flatnonzero(missing.any(axis=1) & (missing.mean(axis=1) <= 0.03)):
        bridged[row] = np.interp(index, index[~missing[row]], values[row, ~missing[row]])
    return bridged


def _measured_frequency_hz(recording: Recording, pieces: list[tuple[Reals, Reals]]) -> float | None:
    """The median over the pieces of the spectral peak: of the voltages, or failing those of any signal."""
    voltages = [row for row, channel in enumerate(recording.channels) if channel.si_unit == "V"]
    for rows in (voltages, list(range(len(recording.channels)))):
        peaks = [_peak_hz(time_s, values[rows]) for time_s, values in pieces[::3]] if rows else []
        if found := [peak for peak in peaks if peak]:
            return round(float(np.median(found)), 2)
    return None


def _stray_frequency_hz(
    recording: Recording, pieces: list[tuple[Reals, Reals]], measured_hz: float | None
) -> float | None:
    if measured_hz:
        return None if _METERED_HZ[0] <= measured_hz <= _METERED_HZ[1] else measured_hz
    voltages = [channel.si_unit == "V" for channel in recording.channels]
    peaks = []
    for time_s, values in pieces[::8] if any(voltages) else ():
        below_aliases = 2 * _WIDELY_SEARCHED_HZ * (time_s[-1] - time_s[0]) < len(time_s) - 1
        peaks.append(_peak_hz(time_s, values[voltages], _WIDELY_SEARCHED_HZ[below_aliases]))
    found = [peak for peak in peaks if peak]
    if not found or any(_METERED_HZ[0] <= peak <= _METERED_HZ[1] for peak in found):
        return None
    return round(float(np.median(found)), 1)


def _peak_hz(time_s: Reals, values: Reals, searched_hz: Reals = _SEARCHED_HZ) -> float | None:
    if time_s[-1] - time_s[0] < 0.045:
        return None
    values = np.nan_to_num(_bridged(values))
    weights = np.hanning(len(time_s)) / np.hanning(len(time_s)).sum()
    values = values - (values @ weights)[:, None]
    turns = np.exp(-2j * np.pi * np.outer(time_s - time_s[0], searched_hz))
    powers = 2 * np.abs((values * weights) @ turns) ** 2
    power = powers[powers.max(axis=1) > 0.7 * (values**2 @ weights)].sum(axis=0)
    top = int(np.argmax(power))
    if top in (0, len(power) - 1):
        return None
    before, at, after = power[top - 1 : top + 2]
    step_hz = searched_hz[1] - searched_hz[0]
    return float(searched_hz[top] + step_hz * (after - before) / (2 * (2 * at - before - after)))


def _content(phasors: Phasors, means: Reals, ripples: Reals) -> Content:
    sizes = np.abs(phasors)
    present = sizes > 0.3 * np.abs(means)
    if np.any(present & (sizes > 0.9 * ripples)) or present.sum() > len(phasors) / 4:
        return Content.AC
    return Content.DC if np.sum(np.abs(means) > 2 * ripples) > len(phasors) / 8 else Content.NOISE
