"""Bringing separate instruments on one bus onto the same windows.

Their clocks give the first guess. Since both saw the same voltage, its fluctuations then show by how much
the clocks differ, and its harmonics whether the phases are labelled alike.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.common import Integers, Phasors, to_sequences
from engine.metering import Windows

MOST_OFFSET_S = 30.0
# Of the fundamental: what two sound instruments may differ by, besides a share of the component itself.
_AGREEMENT_FLOOR, _AGREEMENT_SHARE = 0.002, 0.3
_FUNDAMENTAL_AGREEMENT = 0.03
# Of the two fluctuations' summed power: 1 is unrelated, 0 identical.
_LOCKED = 0.5
_LEAST_COMMON = 20
_MOST_TURN = float(np.radians(45))


@dataclass(frozen=True)
class Alignment:
    """Of one instrument to the reference."""

    lag: int
    """Windows to add to those that its clock points to."""
    offset_s: float
    """How far its clock is ahead."""
    phases_confirmed: bool
    """Only unbalance shows whether its a, b, c are the reference's b, c, a: False without any."""

    def moved(self, phasors: Phasors, other: Windows, reference: Windows) -> Phasors:
        """The other's phasors on the reference's windows and orders, NaN where it has none."""
        places = _within(_nearest(reference, other) + self.lag, other)
        moved = np.full(reference.voltage_v.shape, np.nan, dtype=np.complex64)
        for row, order in enumerate(reference.orders):
            if order in other.orders:
                moved[:, row] = np.where(places < 0, np.nan, phasors[:, other.orders.index(order), places])
        return moved


def align(reference: Windows, other: Windows) -> Alignment | None:
    """Both on a regular grid. None unless the voltage itself shows that they saw the same, and when."""
    if len(reference.voltage_v) != len(other.voltage_v) or abs(other.window_s / reference.window_s - 1) > 0.1:
        return None
    orders = [order for order in reference.orders if order in other.orders]
    ours, theirs = (_components(each, orders) for each in (reference, other))
    nearest = _nearest(reference, other)
    reach = round(MOST_OFFSET_S / reference.window_s)
    lags = np.arange(-reach, reach + 1)
    # The strongest few say all that is needed, at a fraction of the cost.
    with np.errstate(invalid="ignore"):
        strongest = np.argsort(np.nan_to_num(np.abs(np.diff(ours))).sum(axis=1))[-6:]
    unlike = np.array(
        [_unlikeness(ours[strongest], theirs[strongest], _within(nearest + lag, other)) for lag in lags]
    )
    lag = int(lags[unlike.argmin()])
    if unlike.min() >= _LOCKED or abs(lag) == reach:
        return None
    places = _within(nearest + lag, other)
    one, two = _pairs(ours, theirs, places)
    if one.shape[1] < _LEAST_COMMON or not _same_voltage(one, two):
        return None
    # The fundamental's negative sequence follows the positive sequences of all the orders.
    turn = _turn(one[len(orders)], two[len(orders)], abs(one[0].mean())) if len(one) > len(orders) else 0.0
    if turn is not None and turn > _MOST_TURN:
        return None
    offset_us = np.median(other.start_us[places[places >= 0]] - reference.start_us[places >= 0])
    return Alignment(lag, float(offset_us) / 1e6, phases_confirmed=turn is not None)


def _turn(ours: Phasors, theirs: Phasors, fundamental_v: float) -> float | None:
    """The angle between two views of the unbalance. Its mean counts only beyond the transformers' own."""
    if abs(ours.mean()) < 2 * _AGREEMENT_FLOOR * fundamental_v:
        ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    common = np.vdot(ours, theirs)
    coherent = abs(common) > 0.7 * np.linalg.norm(ours) * np.linalg.norm(theirs)
    return float(abs(np.angle(common))) if coherent else None


def _components(windows: Windows, orders: list[int]) -> Phasors:
    """Shaped (component, window), the positive-sequence fundamental first, without the zero sequence."""
    voltage_v = windows.voltage_v[:, [windows.orders.index(order) for order in orders]]
    found = (voltage_v if len(voltage_v) == 1 else to_sequences(voltage_v)[1:]).reshape(-1, len(windows))
    measured = np.isfinite(found).any(axis=1, keepdims=True)
    return np.where(measured, found, 0)


def _nearest(reference: Windows, other: Windows) -> Integers:
    """Counted on past the other's ends, so that a lag can bring those windows in."""
    step_us = other.window_s * 1e6
    times_us = np.concatenate(
        [[other.start_us[0] - 1e6 * step_us], other.start_us, [other.start_us[-1] + 1e6 * step_us]]
    )
    places = np.concatenate([[-1e6], np.arange(len(other)), [len(other) - 1 + 1e6]])
    # One shift for all: rounding each window by itself would repeat some and skip others.
    exact = np.interp(reference.start_us, times_us, places)
    leftover = np.angle(np.exp(2j * np.pi * exact).mean()) / (2 * np.pi)
    return np.asarray(np.rint(exact - leftover), dtype=np.int64)


def _within(places: Integers, other: Windows) -> Integers:
    return np.where((places >= 0) & (places < len(other)), places, -1)


def _pairs(ours: Phasors, theirs: Phasors, places: Integers) -> tuple[Phasors, Phasors]:
    taken = theirs[:, places]
    common = (places >= 0) & np.isfinite(ours + taken).all(axis=0)
    return ours[:, common], taken[:, common]


def _unlikeness(ours: Phasors, theirs: Phasors, places: Integers) -> float:
    """Of changes over two windows: neither a slow drift nor half a window's offset dominates those."""
    one, two = (each[:, 2:] - each[:, :-2] for each in _pairs(ours, theirs, places))
    power = np.vdot(one, one).real + np.vdot(two, two).real
    return float(1 - 2 * np.vdot(one, two).real / power) if one.shape[1] >= _LEAST_COMMON and power else 1.0


def _same_voltage(one: Phasors, two: Phasors) -> bool:
    ours, theirs = one.mean(axis=1), two.mean(axis=1)
    allowed = _AGREEMENT_FLOOR * abs(ours[0]) + _AGREEMENT_SHARE * np.abs(ours)
    allowed[0] = _FUNDAMENTAL_AGREEMENT * abs(ours[0])
    return bool((np.abs(ours - theirs) <= allowed).all())
