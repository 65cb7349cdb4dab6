"""What the other methods are given of each connection: its screened windows, and what its verdict found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from engine.attribution import Assessment, Judgement, other_methods, screened_windows
from engine.common import Component, Integers, PhaseSequence, Phasors, Wiring
from engine.pipeline.connections import Connection, rms
from engine.pipeline.results import IntervalResult, Role, connection_title
from engine.pipeline.setup import Setup


class NetworkBasis(StrEnum):
    """Where the admittance of everything else on the bus comes from."""

    IDENTIFIED = "identified"
    NEIGHBOURS = "neighbours"
    SHORT_CIRCUIT = "short_circuit"


@dataclass(frozen=True, eq=False)
class Participant:
    """One connection in one sequence. The arrays hold only the windows that passed screening."""

    name: str
    role: Role
    judgement: Judgement
    assessment: Assessment | None
    """None where this sequence was too small to be assessed."""
    positions: Integers
    voltage_v: Phasors
    current_a: Phasors
    faint: bool
    apparent_mva: float
    network_admittance_s: complex | None = None
    network_basis: NetworkBasis | None = None

    @property
    def title(self) -> str:
        return connection_title(self.name, self.role)

    @property
    def withheld(self) -> bool:
        """Only a withheld verdict has looked at no window."""
        return not any(each.evidence.windows for each in self.judgement.sequences)

    @property
    def has_angles(self) -> bool:
        return all(each.reason.code != "no_angles" for each in self.judgement.sequences)

    @property
    def admittance_s(self) -> complex | None:
        """The stored one, if it holds for the whole interval."""
        if self.assessment is None or self.assessment.evidence.switchings or not len(self.positions):
            return None
        return self.assessment.admittance_s

    @property
    def source_current_a(self) -> Phasors | None:
        """Window by window: the stored mean would hide a source that fluctuates."""
        return None if self.admittance_s is None else self.admittance_s * self.voltage_v - self.current_a


def participants(
    connections: Sequence[Connection],
    result: IntervalResult,
    setup: Setup,
    component: Component,
    sequence: PhaseSequence,
) -> list[Participant]:
    """Those with a verdict on this component: customers by name, then supplies."""
    judgements = {(each.name, each.role): each.judgements.get(component.key) for each in result.connections}
    found = [
        _participant(each, judgement, setup, component, sequence)
        for each in connections
        if (judgement := judgements.get((each.name, each.role))) and component.order in each.windows.orders
    ]
    found.sort(key=lambda each: (each.role is Role.SUPPLY, not each.name, each.name))
    impedance_ohm = supply_impedance(setup, component, sequence)
    return [_with_network(each, found, impedance_ohm) for each in found]


def supply_impedance(setup: Setup, component: Component, sequence: PhaseSequence) -> complex | None:
    """From the short-circuit power, which says nothing of a three-phase bus's zero sequence."""
    bus = setup.bus
    if not bus.short_circuit_mva or (
        sequence is PhaseSequence.ZERO and bus.wiring is not Wiring.SINGLE_PHASE
    ):
        return None
    return other_methods.short_circuit_impedance(bus.nominal_kv, bus.short_circuit_mva, component.order)


def whole_bus(found: Sequence[Participant]) -> bool:
    """Without the supply, the connections are not all that there is on the bus."""
    return len(found) > 1 and any(each.role is Role.SUPPLY for each in found)


def summed_admittance(found: Sequence[Participant]) -> complex | None:
    known_s = [each.admittance_s for each in found if each.admittance_s is not None]
    return (sum(known_s) or None) if len(known_s) == len(found) else None


def _participant(
    connection: Connection, judgement: Judgement, setup: Setup, component: Component, sequence: PhaseSequence
) -> Participant:
    fundamental_v, fundamental_a = connection.series(1, PhaseSequence.POSITIVE)
    windows = screened_windows(
        *connection.phasors(component.order),
        order=component.order,
        sequence=sequence,
        fundamental_voltage_v=fundamental_v,
        fundamental_current_a=fundamental_a,
        flagged=connection.windows.flagged,
        zero_sequence=connection.wiring is Wiring.FOUR_WIRE,
    )
    voltage_v, current_a = (
        each[windows.positions].astype(complex) for each in connection.series(component.order, sequence)
    )
    # From the phases' currents, since the positive sequence understates an unbalanced load.
    phase_va = (rms(fundamental_v) or 0.0) * (rms(connection.phasors(1)[1]) or 0.0)
    return Participant(
        connection.name,
        connection.role,
        judgement,
        next((each for each in judgement.sequences if each.sequence is sequence), None),
        windows.positions,
        voltage_v,
        current_a,
        windows.faint,
        apparent_mva=phase_va * (1 if setup.bus.wiring is Wiring.SINGLE_PHASE else 3) / 1e6,
    )


def _with_network(
    one: Participant, found: Sequence[Participant], impedance_ohm: complex | None
) -> Participant:
    others = [each for each in found if each is not one]
    candidates = {
        NetworkBasis.IDENTIFIED: one.assessment.network_admittance_s if one.assessment else None,
        NetworkBasis.NEIGHBOURS: summed_admittance(others) if whole_bus(found) else None,
        NetworkBasis.SHORT_CIRCUIT: 1 / impedance_ohm
        if impedance_ohm and one.role is Role.CUSTOMER
        else None,
    }
    for basis, admittance_s in candidates.items():
        if admittance_s:
            return replace(one, network_admittance_s=admittance_s, network_basis=basis)
    return one


def on_own_grid(one: Participant) -> tuple[Phasors, Phasors]:
    """Voltage and current with NaN for each rejected window, so that nothing is paired across a gap."""
    record = np.full((2, one.positions.max(initial=-1) + 1), np.nan, dtype=complex)
    record[:, one.positions] = one.voltage_v, one.current_a
    return record[0], record[1]
