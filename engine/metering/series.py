"""Putting series of windows together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engine.common import InputError, Integers, Message, Phasors, Problem, Reals, gettext_noop
from engine.metering.connections import Connection
from engine.metering.signals import to_text
from engine.metering.windows import Windows

# Ten minutes of windows at the highest frequency, so that one interval always keeps its true time axis.
_MOST_FILLED = 3600

_Values = TypeVar("_Values", Phasors, Reals)


def on_grid(windows: Windows) -> Windows:
    """The same with NaN windows where time is missing, so that nothing is differenced across a gap.

    Where that would add more than ten minutes' worth and more than double the series, the gaps are shortened
    in proportion, each to at least one window.
    """
    steps_us = np.diff(windows.start_us)
    if not len(steps_us):
        return windows
    missing = np.maximum(np.rint(steps_us / (windows.window_s * 1e6)) - 1, 0)
    if not missing.any():
        return windows
    shortening = min(max(_MOST_FILLED, len(windows)) / missing.sum(), 1)
    places = np.concatenate([[0], np.cumsum(np.ceil(missing * shortening).astype(np.int64) + 1)])
    count = int(places[-1]) + 1

    def spread(values: _Values) -> _Values:
        result = np.full((*values.shape[:-1], count), np.nan, dtype=values.dtype)
        result[..., places] = values
        return result

    offsets_us = np.interp(np.arange(count), places, windows.start_us - windows.start_us[0])
    frequency_hz, flagged = np.full(count, np.nan), np.zeros(count, dtype=bool)
    frequency_hz[places], flagged[places] = windows.frequency_hz, windows.flagged
    return replace(
        windows,
        start_us=windows.start_us[0] + np.rint(offsets_us).astype(np.int64),
        frequency_hz=frequency_hz,
        flagged=flagged,
        voltage_v=spread(windows.voltage_v),
        currents_a={name: spread(each) for name, each in windows.currents_a.items()},
        voltage_magnitudes_v={order: spread(each) for order, each in windows.voltage_magnitudes_v.items()},
    )


def join(parts: Sequence[Windows]) -> Windows:
    """One or more recordings of one instrument as one series, in time order.

    What a part lacks of the others' orders and feeders is NaN. Windows that several parts hold alike count
    once; any other overlap raises InputError.
    """
    filled = sorted((part for part in parts if len(part)), key=lambda part: int(part.start_us[0]))
    if len(filled) <= 1:
        return filled[0] if filled else parts[0]
    steps_s = [part.window_s for part in filled]
    if len({len(part.voltage_v) for part in filled}) > 1 or max(steps_s) > 1.4 * min(steps_s):
        raise InputError(_unlike())
    whole = concatenate(filled)
    whole = without_repeats(take(whole, np.argsort(whole.start_us, kind="stable")), _overlap)

    # A part's own windows may come as close as they like; those of two parts must not cover the same time.
    held = np.array([np.isin(whole.start_us, part.start_us) for part in filled])
    same_part = (held[:, 1:] & held[:, :-1]).any(axis=0)
    clashes = ~same_part & (np.diff(whole.start_us) < 0.75e6 * min(steps_s))
    if clashes.any():
        raise InputError(_overlap(int(whole.start_us[1:][clashes][0])))
    return whole


def concatenate(parts: Sequence[Windows]) -> Windows:
    if len(parts) == 1:
        return parts[0]
    orders = tuple(sorted({order for part in parts for order in part.orders}))
    bounds = np.cumsum([0, *map(len, parts)])

    def gather(pieces: Sequence[Phasors | None]) -> Phasors:
        result = np.full((len(parts[0].voltage_v), len(orders), bounds[-1]), np.nan, dtype=np.complex64)
        for part, piece, first, stop in zip(parts, pieces, bounds, bounds[1:], strict=False):
            if piece is not None:
                result[:, np.searchsorted(orders, part.orders), first:stop] = piece
        return result

    voltage_v = gather([part.voltage_v for part in parts])

    def magnitudes_v(order: int) -> Reals:
        """A part that has the order's angles gives the magnitudes of its phasors."""
        result: Reals = np.abs(voltage_v[:, orders.index(order)])
        for part, first, stop in zip(parts, bounds, bounds[1:], strict=False):
            if order in part.voltage_magnitudes_v:
                result[:, first:stop] = part.voltage_magnitudes_v[order]
        return result

    bare = sorted({order for part in parts for order in part.voltage_magnitudes_v})
    feeders = dict.fromkeys(name for part in parts for name in part.currents_a)
    return Windows(
        start_us=np.concatenate([part.start_us for part in parts]),
        window_s=max(parts, key=len).window_s,
        frequency_hz=np.concatenate([part.frequency_hz for part in parts]),
        flagged=np.concatenate([part.flagged for part in parts]),
        orders=orders,
        voltage_v=voltage_v,
        currents_a={name: gather([part.currents_a.get(name) for part in parts]) for name in feeders},
        zero_sequence_voltage=all(part.zero_sequence_voltage for part in parts),
        two_currents=tuple(name for name in feeders if any(name in part.two_currents for part in parts)),
        voltage_magnitudes_v={order: magnitudes_v(order) for order in bare},
    )


def take(windows: Windows, indices: Integers) -> Windows:
    return replace(
        windows,
        start_us=windows.start_us[indices],
        frequency_hz=windows.frequency_hz[indices],
        flagged=windows.flagged[indices],
        voltage_v=windows.voltage_v.take(indices, axis=-1),
        currents_a={name: each.take(indices, axis=-1) for name, each in windows.currents_a.items()},
        voltage_magnitudes_v={
            order: each[:, indices] for order, each in windows.voltage_magnitudes_v.items()
        },
    )


def without_repeats(windows: Windows, problem: Callable[[int], Problem]) -> Windows:
    """Drops each window that repeats the one before it. The same time with other values raises `problem`."""
    repeats = np.flatnonzero(np.diff(windows.start_us) == 0) + 1
    if not len(repeats):
        return windows
    magnitudes_v = (each[:, None] for each in windows.voltage_magnitudes_v.values())
    for values in (windows.voltage_v, *windows.currents_a.values(), *magnitudes_v):
        alike = np.isclose(values[..., repeats], values[..., repeats - 1], 1e-5, 0, equal_nan=True)
        if not alike.all():
            raise InputError(problem(int(windows.start_us[repeats[np.argmin(alike.all(axis=(0, 1)))]])))
    flagged = windows.flagged.copy()
    flagged[np.searchsorted(windows.start_us, windows.start_us[windows.flagged])] = True
    return take(replace(windows, flagged=flagged), np.delete(np.arange(len(windows)), repeats))


def empty(connection: Connection, orders: tuple[int, ...], window_s: float) -> Windows:
    nothing = np.empty((len(connection.voltage.weights), len(orders), 0), dtype=np.complex64)
    return Windows(
        start_us=np.empty(0, dtype=np.int64),
        window_s=window_s,
        frequency_hz=np.empty(0),
        flagged=np.empty(0, dtype=bool),
        orders=orders,
        voltage_v=nothing,
        currents_a=dict.fromkeys(connection.currents, nothing),
        zero_sequence_voltage=connection.zero_sequence_voltage,
        two_currents=connection.two_currents,
    )


def _overlap(moment_us: int) -> Problem:
    return Problem(
        Message(
            "recordings_overlap",
            gettext_noop("Two recordings give different values for the same time, at %(time)s."),
            time=to_text(moment_us),
        ),
        Message(
            "remove_overlap",
            gettext_noop("Leave one of them out, or give each instrument a campaign of its own."),
        ),
    )


def _unlike() -> Problem:
    return Problem(
        Message(
            "recordings_unlike",
            gettext_noop("Recordings in one 10-minute interval differ in their phases or their time step."),
        ),
        Message("separate_recordings", gettext_noop("Map them alike, or put them in separate campaigns.")),
    )
