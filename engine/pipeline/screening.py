"""Hints from magnitudes alone. They point to where angles are worth recording, and accuse nobody."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.attribution import other_methods
from engine.common import Component, Reals, Wiring
from engine.metering import TrendLevels
from engine.pipeline.results import Role
from engine.pipeline.setup import Setup


@dataclass(frozen=True)
class Screening:
    """One feeder on one order, over the unflagged intervals that have both magnitudes."""

    intervals: int
    voltage_v: float
    current_a: float
    """Both are the RMS over those intervals and over the phases."""
    correlation: float | None
    drop_v: float | None
    """|I|·|Zs|. None without the short-circuit power, and for the zero sequence, which has another Zs."""


def paired(trend: TrendLevels, feeder: str, key: str) -> tuple[Reals, Reals]:
    """The bus's voltage and the feeder's current in the intervals that a screening rests on."""
    voltage_v, current_a = trend.voltages_v[key], trend.currents_a[feeder][key]
    usable = np.isfinite(voltage_v + current_a) & ~trend.flagged
    return voltage_v[usable], current_a[usable]


def screenings(trend: TrendLevels, setup: Setup) -> dict[tuple[str, Role], Mapping[str, Screening]]:
    """For each connection of the trend. A ring gets none: magnitudes cannot be summed."""
    found: dict[tuple[str, Role], Mapping[str, Screening]] = {}
    for feeder, currents_a in trend.currents_a.items():
        ring = next((name for name, members in setup.rings.items() if feeder in members), None)
        members = setup.rings[ring] if ring else (feeder,)
        role = Role.SUPPLY if set(members) & set(setup.bus.supplies) else Role.CUSTOMER
        pairs = {
            key: paired(trend, feeder, key) for key in currents_a if key in trend.voltages_v and not ring
        }
        found[ring or feeder, role] = {
            key: _screening(*pair, Component.from_key(key).order, setup)
            for key, pair in pairs.items()
            if len(pair[0])
        }
    return found


def _screening(voltage_v: Reals, current_a: Reals, order: int, setup: Setup) -> Screening:
    bus, impedance_ohm = setup.bus, None
    if bus.short_circuit_mva and not (order % 3 == 0 and bus.wiring is Wiring.FOUR_WIRE):
        impedance_ohm = abs(
            other_methods.short_circuit_impedance(bus.nominal_kv, bus.short_circuit_mva, order)
        )
    found = other_methods.magnitude_screening(voltage_v, current_a, impedance_ohm)
    sizes = [float(np.sqrt(np.mean(each**2))) for each in (voltage_v, current_a)]
    return Screening(len(voltage_v), sizes[0], sizes[1], found.correlation, found.voltage_v)
