"""The connections of a bus, each with the voltage and current that it is assessed on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.common import (
    BusSpec,
    Component,
    Message,
    PhaseSequence,
    Phasors,
    Wiring,
    gettext_noop,
    to_sequences,
)
from engine.metering import Windows, on_grid
from engine.pipeline.measuring import Measurement
from engine.pipeline.results import Role

# Below this share of the bus's throughput, what the currents fail to balance by is the transformers' error.
_MATERIAL_REMAINDER = 0.05

# Without the finding's own words, which may name neighbours: a customer reads this too.
_IN_DOUBT = Message(
    "wiring_in_doubt",
    gettext_noop(
        "The polarity or the phases of this feeder's currents are in doubt, and a wrong one would blame it "
        "for the network. Correct or confirm its channel map."
    ),
)


@dataclass(frozen=True, eq=False)
class Connection:
    """A feeder, or the unmetered remainder, on a regular grid of windows."""

    name: str
    role: Role
    windows: Windows
    current_a: Phasors
    """Shaped like `windows.voltage_v`."""
    wiring: Wiring
    """As measured: three wires wherever the zero sequence is unknown."""
    withheld: Message | None = None

    def phasors(self, order: int) -> tuple[Phasors, Phasors]:
        """Voltage and current of one order, shaped (phase, window)."""
        row = self.windows.orders.index(order)
        return self.windows.voltage_v[:, row], self.current_a[:, row]

    def series(self, order: int, sequence: PhaseSequence) -> tuple[Phasors, Phasors]:
        """Voltage and current of one sequence of one order, a value for each window."""
        voltage_v, current_a = self.phasors(order)
        return in_sequence(voltage_v, sequence), in_sequence(current_a, sequence)


def in_sequence(phases: Phasors, sequence: PhaseSequence) -> Phasors:
    """A single phase stands for itself."""
    found: Phasors = phases[0] if len(phases) == 1 else to_sequences(phases)[sequence.row]
    return found


def measured_wiring(windows: Windows, bus: BusSpec) -> Wiring:
    if len(windows.voltage_v) == 1:
        return Wiring.SINGLE_PHASE
    four = bus.wiring is Wiring.FOUR_WIRE and windows.zero_sequence_voltage
    return Wiring.FOUR_WIRE if four else Wiring.THREE_WIRE


def components(windows: Windows, wiring: Wiring) -> list[Component]:
    unbalance = {
        Wiring.SINGLE_PHASE: [],
        Wiring.THREE_WIRE: [Component(1)],
        Wiring.FOUR_WIRE: [Component(1), Component(1, zero_sequence=True)],
    }
    return unbalance[wiring] + [Component(order) for order in windows.orders if order > 1]


def connections(measurement: Measurement, bus: BusSpec) -> list[Connection]:
    """Each feeder against its own instrument's voltage, then the remainder where there is one."""
    feeders = [
        Connection(
            name,
            Role.SUPPLY if name in bus.supplies else Role.CUSTOMER,
            windows,
            current_a,
            measured_wiring(windows, bus),
            _IN_DOUBT if name in measurement.withheld else None,
        )
        for windows in map(on_grid, measurement.instruments)
        for name, current_a in windows.currents_a.items()
    ]
    return feeders + _remainder(feeders)


def _remainder(feeders: list[Connection]) -> list[Connection]:
    if not feeders or any(feeder.windows is not feeders[0].windows for feeder in feeders):
        return []
    supplied = any(feeder.role is Role.SUPPLY for feeder in feeders)
    remainder = replace(
        feeders[0],
        name="",
        role=Role.CUSTOMER if supplied else Role.SUPPLY,
        current_a=-np.sum([feeder.current_a for feeder in feeders], axis=0),
        withheld=None,
    )
    if any(feeder.withheld for feeder in feeders):
        text = gettext_noop(
            "This current is computed from the metered feeders, and the wiring of one of them is in doubt. "
            "Settle that in the channel map."
        )
        remainder = replace(remainder, withheld=Message("sum_in_doubt", text))
    throughput_a = sum(_fundamental_a(feeder) for feeder in feeders) / 2
    return [] if supplied and _fundamental_a(remainder) <= _MATERIAL_REMAINDER * throughput_a else [remainder]


def _fundamental_a(connection: Connection) -> float:
    return rms(connection.phasors(1)[1]) or 0.0


def rms(values: Phasors) -> float | None:
    """Of the values that are there; None if there is none."""
    present = np.abs(values[np.isfinite(values)]).astype(float)
    return float(np.sqrt(np.mean(present**2))) if present.size else None
