"""Waveforms to frequency-locked 10/12-cycle phasors."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.common import InputError, Integers, Message, Phasors, Problem, Reals, gettext_noop
from engine.formats import ChannelMap, Recording
from engine.metering import runs
from engine.metering.connections import Connection
from engine.metering.flagging import disturbed, half_cycle_rms, touched
from engine.metering.runs import Run, Samples, find_runs
from engine.metering.series import concatenate, empty, take
from engine.metering.signals import Slice, channels_of, primary_factor
from engine.metering.spectrum import edge_reach, spectra
from engine.metering.tracking import Track, track
from engine.metering.windows import Windows

HIGHEST_ORDER = 50
WINDOW_S = 0.2
# Of the sample rate. Nearer to a half, an order cannot be told from its own mirror image.
_NOMINAL_BANDWIDTH = 0.45
_ACTUAL_BANDWIDTH = 0.47
# Read on both sides of a slice, to finish its last window and to know of a dip that is under way.
_CONTEXT_S = 1.0
_LARGEST_SWEEP_RAD = 2.0


def meter_waveforms(
    recording: Recording, channel_map: ChannelMap, connection: Connection, wanted: Slice
) -> Windows:
    nominal_hz = channel_map.frequency_hz
    found = find_runs(recording.stretches, nominal_hz)
    if recording.samples > 1 and not found:
        raise InputError(_too_slow(recording.name))
    indices = [channels_of(recording, signal)[0] for signal in connection.signals]
    channels = [recording.channels[index] for index in indices]
    factors = np.array(list(map(primary_factor, channels, connection.signals)))
    skews_s = np.array([channel.skew_s if channel_map.correct_skew else 0.0 for channel in channels])
    meter = _Meter(
        recording.name, Samples(recording.source, indices, factors), skews_s, connection, nominal_hz
    )

    parts = [
        windows
        for run in found
        if run.times_s[0] < wanted.stop_s and run.times_s[-1] > wanted.start_s
        if (windows := meter.measure(run, wanted))
    ]
    if parts:
        return concatenate(parts)
    highest = max((_highest_order(run, nominal_hz) for run in found), default=1)
    return empty(connection, tuple(range(1, highest + 1)), WINDOW_S)


def most_windows(recording: Recording, nominal_hz: float, actual_hz: float) -> int | None:
    """How many the longest unbroken run holds, without reading it. None if all is sampled too slowly."""
    window_s = round(WINDOW_S * nominal_hz) / actual_hz
    counts = [
        max(run.stop - run.first - 2 * _reach(run, nominal_hz) + 1, 0) / run.rate_hz / window_s
        for run in find_runs(recording.stretches, nominal_hz)
    ]
    return int(max(counts)) if counts else None


def _reach(run: Run, nominal_hz: float) -> int:
    return edge_reach(1.02 * _highest_order(run, nominal_hz) * nominal_hz / run.rate_hz)


def _highest_order(run: Run, nominal_hz: float) -> int:
    return min(int(_NOMINAL_BANDWIDTH * run.rate_hz / nominal_hz + 1e-6), HIGHEST_ORDER)


@dataclass(frozen=True, eq=False)
class _Meter:
    file: str
    samples: Samples
    skews_s: Reals
    connection: Connection
    nominal_hz: float

    @property
    def cycles(self) -> int:
        return round(WINDOW_S * self.nominal_hz)

    def measure(self, run: Run, wanted: Slice) -> Windows | None:
        orders = np.arange(1, _highest_order(run, self.nominal_hz) + 1)
        reach = _reach(run, self.nominal_hz)
        first = math.floor(run.position(wanted.start_s - _CONTEXT_S))
        stop = math.ceil(run.position(wanted.stop_s + _CONTEXT_S))
        begin = max(run.position(wanted.start_s), run.first + reach - 1)
        if stop - begin < 0.8 * WINDOW_S * run.rate_hz:
            return None
        voltages = self.samples.leading(len(self.connection.voltage.signals))
        fundamental = track(voltages, run, first, stop, self.nominal_hz)
        self._check_frequency(fundamental)

        # Half cycles are counted from the first window's start, and reach back before it.
        at_first, at_begin, at_stop = fundamental.cycles_at(np.array([first, begin, stop - 1]))
        before, after = int(2 * (at_begin - at_first)), int(2 * (at_stop - at_begin))
        halves = fundamental.positions_at(at_begin + np.arange(-before, after + 1) / 2)
        halves[before] = begin
        edges = halves[before :: 2 * self.cycles]
        edges = edges[edges <= stop - reach]
        edges = edges[: np.searchsorted(wanted.to_us(run.time_s(edges)), wanted.stop_us) + 1]
        if len(edges) < 2:
            return None

        times_s = run.time_s(edges)
        frequency_hz = self.cycles / np.diff(times_s)
        phasors = self._phasors(edges, reach, len(orders))
        phasors /= _drift_gain(fundamental, edges, orders)
        phasors[:, np.outer(orders, self.cycles / np.diff(edges)) > _ACTUAL_BANDWIDTH] = np.nan
        for channel in np.flatnonzero(self.skews_s):
            phasors[channel] *= np.exp(-2j * np.pi * self.skews_s[channel] * np.outer(orders, frequency_hz))
        order_list = tuple(orders.tolist())
        voltage_v, currents_a = self.connection.phasors(
            dict(zip(self.connection.signals, phasors, strict=True)), order_list
        )

        in_event = disturbed(half_cycle_rms(voltages, self.connection.watched.weights, halves))
        locked = fundamental.locked_share(edges) > 0.5
        windows = Windows(
            start_us=wanted.to_us(times_s[:-1]),
            window_s=float(np.median(np.diff(times_s))),
            frequency_hz=np.where(locked, frequency_hz, np.nan),
            flagged=touched(edges, halves[:-2][in_event], halves[2:][in_event]) | ~locked,
            orders=order_list,
            voltage_v=voltage_v,
            currents_a=currents_a,
            zero_sequence_voltage=self.connection.zero_sequence_voltage,
            two_currents=self.connection.two_currents,
        )
        complete = np.isfinite(voltage_v[:, 0]).all(axis=0)
        return windows if complete.all() else take(windows, np.flatnonzero(complete))

    def _phasors(self, edges: Reals, reach: int, highest_order: int) -> Phasors:
        """Shape (signal, order, window)."""
        count = len(edges) - 1
        phasors = np.empty((len(self.samples.channels), highest_order, count), dtype=np.complex64)
        batch = max(int(runs.CHUNK_SAMPLES / (edges[1] - edges[0])), 1)
        for begin in range(0, count, batch):
            some = edges[begin : begin + batch + 1]
            first = math.floor(some[0]) - reach + 1
            values = self.samples.read(first, math.ceil(some[-1]) + reach)
            phasors[..., begin : begin + batch] = spectra(
                values, some - first, reach, self.cycles, highest_order
            )
        phasors[~np.isfinite(phasors)] = np.nan
        return phasors

    def _check_frequency(self, fundamental: Track) -> None:
        other_hz = 60.0 if self.nominal_hz == 50 else 50.0
        if np.mean(np.abs(fundamental.seen_hz - other_hz) < 0.7) > 0.5:
            cause = Message(
                "other_mains_frequency",
                gettext_noop("The voltage is at %(found_hz)d Hz, but the channel map says %(mapped_hz)d Hz."),
                found_hz=other_hz,
                mapped_hz=self.nominal_hz,
            )
            remedy = Message("correct_frequency", gettext_noop("Correct the frequency in the channel map."))
            raise InputError(Problem(cause, remedy, self.file))


def _drift_gain(fundamental: Track, edges: Reals, orders: Integers) -> Phasors:
    """What a steady drift of the frequency leaves of each (order, window): 89 % of order 50 at 1 Hz/s.

    The phase then bows away from a straight line as a parabola, n times as far at order n.
    """
    at_edges = fundamental.cycles_at(edges)
    at_middles = fundamental.cycles_at((edges[1:] + edges[:-1]) / 2)
    bow_rad = 2 * np.pi * ((at_edges[1:] + at_edges[:-1]) / 2 - at_middles)
    # A jump of the phase bows one or two windows, in opposite senses; only a drift bows neighbours alike.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(bow_rad, 1, mode="reflect"), 3)
    steady_rad = np.maximum(around.min(axis=1), 0) + np.minimum(around.max(axis=1), 0)
    sweep = np.clip(np.outer(orders, steady_rad), -_LARGEST_SWEEP_RAD, _LARGEST_SWEEP_RAD)
    # The mean of exp(j·sweep·(u² − 1/3)) for u from −1 to 1, as a series.
    square = sweep * sweep
    gain: Phasors = 1 - square * (2 / 45 - square * (2 / 2835)) - 1j * sweep * square * (8 / 2835)
    return gain


def _too_slow(file: str) -> Problem:
    return Problem(
        Message("sampled_too_slowly", gettext_noop("The recording has fewer than 8 samples a cycle.")),
        Message(
            "sample_faster",
            gettext_noop("Record waveforms at a higher rate: 128 samples a cycle give every order up to 50."),
        ),
        file,
    )
