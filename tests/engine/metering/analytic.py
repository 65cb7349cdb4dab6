"""Recordings whose phasors are known in closed form."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np

from engine.common import BusSpec, Wiring
from engine.formats import Assignment, Channel, ChannelMap, Phase, Quantity, Recording, RecordKind, Stretch
from engine.metering import meter

START = datetime(2026, 3, 2, 10, tzinfo=UTC)
START_US = int(START.timestamp()) * 10**6
BUS = BusSpec(0.4, Wiring.FOUR_WIRE)
VOLTS = BUS.phase_voltage_v
BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))


@dataclass
class Arrays:
    times: np.ndarray
    data: np.ndarray
    reads: list = field(default_factory=list)

    def times_s(self, first, stop):
        return self.times[first:stop]

    def values(self, first, stop, channels):
        assert 0 <= first <= stop <= len(self.times)
        self.reads.append((first, stop))
        return self.data[list(channels), first:stop]


def spectrum(highest, seed=0):
    """Ua, Ub, Uc, Ia, Ib, Ic as (signal, order): a balanced fundamental and 1 % of every harmonic."""
    phasors = 0.01 * np.exp(2j * np.pi * np.random.default_rng(seed).random((6, highest)))
    phasors[:, 0] = [*BALANCED, *BALANCED * np.exp(-0.5j)]
    return phasors * np.repeat([VOLTS, 40], 3)[:, None]


def waveform(
    phasors, seconds=2.0, rate_hz=10240, hz=50.0, drift=0.0, names="Ua Ub Uc Ia Ib Ic", stretches=None
):
    """`drift` is in Hz/s; `stretches` are (start, seconds, rate)."""
    parts, times = [], []
    for start_s, length_s, rate in stretches or [(0, seconds, rate_hz)]:
        parts.append(Stretch(sum(map(len, times)), round(length_s * rate), start_s, rate))
        times.append(start_s + np.arange(parts[-1].count) / rate)
    times = np.concatenate(times)
    turn = np.exp(1j * (0.7 + 2 * np.pi * (hz * times + drift * times**2 / 2)))
    data = np.sqrt(2) * (phasors @ np.cumprod(np.tile(turn, (phasors.shape[1], 1)), axis=0)).real
    channels = tuple(Channel(name, "", name) for name in names.split())
    source = Arrays(times, data)
    return Recording(
        "sines", RecordKind.WAVEFORM, START, len(times), times[-1], channels, source, 50, (*parts,)
    )


def mapped(names="Ua Ub Uc Ia Ib Ic", **options):
    return ChannelMap(
        tuple(
            Assignment(name, Quantity.VOLTAGE, Phase(name[1:]))
            if name[0] == "U"
            else Assignment(name, Quantity.CURRENT, Phase(name[1:]), "Mill")
            for name in names.split()
        ),
        **options,
    )


def metered(recording, channel_map=None, bus=BUS, start_s=0, stop_s=600):
    start, stop = (START + timedelta(seconds=each) for each in (start_s, stop_s))
    return meter(recording, channel_map or mapped(), bus, start, stop)


def stacked(windows):
    return np.concatenate([windows.voltage_v, *windows.currents_a.values()])


def starts_s(windows):
    return (windows.start_us - START_US) / 1e6


def worst_error(windows, truth):
    """Relative and complex: 0.005 is at most 0.5 % and 0.29°."""
    assert len(windows)
    return np.max(np.abs(stacked(windows) / truth[..., None] - 1))
