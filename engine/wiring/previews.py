"""What a map makes of the surveyed excerpt, for the analyst to look at before confirming it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.common import Phasors, to_sequences
from engine.formats import Assignment, ChannelMap, Phase, Quantity
from engine.wiring.map_checks import RATIO_RANGE
from engine.wiring.measured import (
    LINES,
    completed,
    factor,
    in_order,
    line_level_v,
    phase_voltages,
    phasors_of,
)
from engine.wiring.surveys import Survey
from engine.wiring.trend_checks import trend_level_v


@dataclass(frozen=True)
class Trace:
    """In primary volts or amperes."""

    signal: str
    quantity: Quantity
    phase: Phase
    feeder: str
    values: tuple[float | None, ...]
    """One for each of the preview's times, None where missing. Empty for a signal without angles."""
    phasor: complex | None
    """The RMS fundamental, with its angle referred to the first voltage."""


@dataclass(frozen=True)
class FeederPreview:
    """Power counts from the bus into the feeder. None is what the map is too incomplete to tell."""

    name: str
    current_a: float | None = None
    """Of the most loaded phase."""
    active_power_w: float | None = None
    reactive_power_var: float | None = None
    unbalance_pct: float | None = None
    """Negative over positive sequence."""


@dataclass(frozen=True)
class Preview:
    time_s: tuple[float, ...]
    traces: tuple[Trace, ...]
    feeders: tuple[FeederPreview, ...] = ()
    line_voltage_v: float | None = None
    """The mean of the three, or the voltage itself where only one is mapped."""
    voltage_unbalance_pct: float | None = None
    start_s: float = 0.0
    """Where the excerpt begins in the recording."""


def preview(survey: Survey, channel_map: ChannelMap) -> Preview:
    """Assignments that cannot be drawn are skipped; `check` says what is wrong with them."""
    drawable = tuple(
        each
        for each in channel_map.assignments
        if each.signal in survey.by_name and RATIO_RANGE[0] <= each.ratio <= RATIO_RANGE[1]
    )
    channel_map = replace(channel_map, assignments=drawable)
    if survey.is_trend:
        return _of_trend(survey, channel_map)

    def at_moment(assignments: tuple[Assignment, ...]) -> Phasors:
        if not survey.moments_s:
            return np.full((len(assignments), 1), np.nan, complex)
        return phasors_of(survey, assignments, channel_map.correct_skew)[:, [survey.excerpt_moment]]

    voltages = in_order(channel_map.voltages)
    reference = next((each for each in at_moment(voltages + drawable)[:, 0] if abs(each) > 0), 1)
    phasors = at_moment(drawable)[:, 0] * np.exp(-1j * np.angle(reference))
    bus_v = line_voltage_v = None
    lines = sum(each.phase in LINES for each in voltages)
    if len(voltages) == 1 or (len(voltages), lines) in ((2, 2), (3, 3), (3, 0)):
        bus_v = phase_voltages(at_moment(voltages), (each.phase for each in voltages))[:, 0]
        between = bus_v if len(bus_v) == 1 else bus_v - np.roll(bus_v, 1)
        line_voltage_v = _known(np.abs(between).mean()) or _known(
            line_level_v(survey, voltages, len(voltages) == 1)
        )
    feeders = []
    for name, by_phase in channel_map.feeders.items():
        currents = in_order(by_phase)
        rows = completed(at_moment(currents), (each.phase for each in currents))[:, 0]
        is_whole = not any(each.phase in LINES for each in currents)
        feeders.append(_feeder(name, rows, bus_v) if is_whole else FeederPreview(name))
    return Preview(
        time_s=survey.excerpt_time_s,
        traces=tuple(_trace(survey, each, phasor) for each, phasor in zip(drawable, phasors, strict=True)),
        feeders=tuple(feeders),
        line_voltage_v=line_voltage_v,
        voltage_unbalance_pct=None if bus_v is None else _unbalance_pct(bus_v),
        start_s=survey.moments_s[survey.excerpt_moment] if survey.moments_s else 0.0,
    )


def _of_trend(survey: Survey, channel_map: ChannelMap) -> Preview:
    """Each signal's level over the whole record."""
    traces = [_trace(survey, replace(each, inverted=False), np.nan) for each in channel_map.assignments]
    voltages = in_order(channel_map.voltages)
    level_v = trend_level_v(survey, voltages, len(voltages) == 1) if voltages else None
    feeders = tuple(FeederPreview(name) for name in channel_map.feeders)
    return Preview(survey.excerpt_time_s, tuple(traces), feeders, level_v)


def _trace(survey: Survey, assignment: Assignment, phasor: complex) -> Trace:
    scale = factor(assignment)
    values = tuple(
        None if each is None else each * scale for each in survey.by_name[assignment.signal].excerpt
    )
    known = complex(phasor) if np.isfinite(phasor) else None
    return Trace(assignment.signal, assignment.quantity, assignment.phase, assignment.feeder, values, known)


def _feeder(name: str, currents_a: Phasors, bus_v: Phasors | None) -> FeederPreview:
    power = complex(np.nan, np.nan)
    if bus_v is not None and len(bus_v) == len(currents_a):
        power = complex(np.vdot(currents_a, bus_v))
    current_a = _known(np.abs(currents_a).max())
    return FeederPreview(name, current_a, _known(power.real), _known(power.imag), _unbalance_pct(currents_a))


def _unbalance_pct(phases: Phasors) -> float | None:
    if len(phases) != 3:
        return None
    _, positive, negative = np.abs(to_sequences(phases))
    return _known(100 * negative / positive) if positive > 0 else None


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
