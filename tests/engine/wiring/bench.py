"""Simulated recordings whose true wiring is known."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from engine.common import BusSpec, Wiring
from engine.formats import Channel, Phase, Quantity, Recording, RecordKind, Stretch
from engine.wiring import Content, SignalSurvey, Survey, check, preview, propose

START = datetime(2026, 1, 1, tzinfo=UTC)
STAR = np.exp(-2j * np.pi / 3 * np.arange(3))
VOLTS = 10e3 / np.sqrt(3) * STAR
THREE_WIRE = BusSpec(10, Wiring.THREE_WIRE)
FOUR_WIRE = BusSpec(10, Wiring.FOUR_WIRE)
LOW_VOLTAGE = BusSpec(0.4, Wiring.FOUR_WIRE)


def load(amperes=100.0, lead_deg=-25.0):
    """Loads to neutral; either argument may have a value for each phase."""
    return np.asarray(amperes) * STAR * np.exp(1j * np.radians(lead_deg))


def between_lines(first, amperes=100.0, lead_deg=-30.0):
    currents = np.zeros(3, complex)
    second = (first + 1) % 3
    currents[first] = amperes * (STAR[first] - STAR[second]) / np.sqrt(3) * np.exp(1j * np.radians(lead_deg))
    currents[second] = -currents[first]
    return currents


def named(voltages=VOLTS, **feeders):
    signals = dict(zip(("Ua", "Ub", "Uc"), voltages, strict=True))
    for name, currents in feeders.items():
        signals |= {f"{name} I{phase}": each for phase, each in zip("abc", currents, strict=True)}
    return signals


def surveyed(signals, seed=0, moments=8):
    """A survey straight from phasors (one each, or one a moment), with 0.2 % noise and a drifting angle."""
    random = np.random.default_rng(seed)
    drift = np.exp(2j * np.pi * random.random(moments))
    found = []
    for name, phasor in signals.items():
        values = phasor * drift * (1 + 0.002 * random.normal(size=(moments, 2)) @ [1, 1j])
        unit = "V" if "U" in name else "A"
        found.append(
            SignalSurvey(
                name,
                unit,
                Quantity.VOLTAGE if unit == "V" else Quantity.CURRENT,
                rms=float(np.abs(values).mean()),
                content=Content.AC if values.any() else Content.NOISE,
                phasors=tuple(values.tolist()),
            )
        )
    return Survey(RecordKind.WAVEFORM, 50.0, tuple(found), 50.0, 50.0, tuple(map(float, range(moments))))


def findings(signals, bus=THREE_WIRE):
    found = surveyed(signals)
    return check(found, propose(found, bus).channel_map, bus)


def codes(found):
    return [finding.cause.code for finding in found]


def repaired(found, bus, channel_map=None):
    """Apply the first fix until none is left, as the mapping page does. Gives the map and the causes met."""
    channel_map, met = channel_map or propose(found, bus).channel_map, []
    while finding := next((each for each in check(found, channel_map, bus) if each.fix), None):
        channel_map = finding.fix
        met.append(finding.cause.code)
        assert len(met) < 8, f"the fixes go round in circles: {met}"
    return channel_map, met


def currents_seen(found, channel_map, feeder):
    """By phase, with angles referred to the first voltage."""
    traces = {each.phase: each.phasor for each in preview(found, channel_map).traces if each.feeder == feeder}
    return np.array([traces.get(phase, -sum(traces.values())) for phase in (Phase.A, Phase.B, Phase.C)])


@dataclass
class Computed:
    """A source that makes its rows on demand, and counts them."""

    rate_hz: float
    function: object
    rows_read: list = field(default_factory=list)

    def times_s(self, first, stop):
        return np.arange(first, stop) / self.rate_hz

    def values(self, first, stop, channels):
        self.rows_read.append(stop - first)
        return np.asarray(self.function(self.times_s(first, stop)), float)[list(channels)]


def wave(phasor, time_s, frequency_hz=50.0):
    return np.sqrt(2) * (phasor * np.exp(2j * np.pi * frequency_hz * time_s)).real


def channel(name, **more):
    unit = "V" if "U" in name else "A"
    return Channel(name, unit, name, si_unit=unit, **more)


def waveforms(channels, function, seconds=2.0, rate_hz=3200.0, stated_hz=50.0):
    channels = tuple(channel(each) if isinstance(each, str) else each for each in channels)
    count = round(seconds * rate_hz)
    stretches = (Stretch(0, count, 0.0, rate_hz),)
    source = Computed(rate_hz, function)
    return Recording(
        "simulated", RecordKind.WAVEFORM, START, count, seconds, channels, source, stated_hz, stretches
    )
