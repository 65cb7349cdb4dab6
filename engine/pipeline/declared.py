"""Which admittances from outside an interval hold in it."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from engine.attribution import KnownAdmittance
from engine.common import Component, PhaseSequence
from engine.pipeline.connections import Connection
from engine.pipeline.measuring import INTERVAL
from engine.pipeline.results import Support
from engine.pipeline.setup import Declaration, Setup

SAME_LOAD = 0.1
"""Loads that differ by less than this share, as complex admittances, count as unchanged."""


def same_load(one_s: complex | None, other_s: complex | None) -> bool:
    return bool(one_s and other_s and abs(one_s / other_s - 1) <= SAME_LOAD)


def at_load(known: KnownAdmittance, measured_at_s: complex, load_s: complex, order: int) -> KnownAdmittance:
    """The tolerance widened by the most that the difference between the two loads may mean.

    The admittance may scale with the load, and a change of the power factor may be a capacitor, which
    weighs `order` times as much in a harmonic as in the fundamental.
    """
    change = load_s / measured_at_s - 1
    capacitor_s = order * abs(change.imag * measured_at_s)
    return replace(known, tolerance=known.tolerance + abs(change) + capacitor_s / abs(known.admittance_s))


def declared(connection: Connection, component: Component, setup: Setup, start: datetime) -> Support | None:
    """A declaration must cover the whole interval."""
    admittances: dict[PhaseSequence, KnownAdmittance] = {}
    last: Declaration | None = None
    for each in setup.declarations:
        if (each.connection, each.component) != (connection.name, component.key):
            continue
        if (each.start and start < each.start) or (each.stop and each.stop < start + INTERVAL):
            continue
        known = each.admittance
        if each.load_s is not None:
            load_s = connection.load_s()
            if not (load_s and same_load(load_s, each.load_s)):
                continue
            known = at_load(known, each.load_s, load_s, component.order)
        if last and (last.declared_by, last.grounds) != (each.declared_by, each.grounds):
            # A verdict names one declarer, so it rests on that one's figures alone.
            admittances.clear()
        sequences = [each.sequence] if each.sequence else component.leading_sequences(connection.wiring)
        admittances |= dict.fromkeys(sequences, known)
        last = each
    return Support(admittances, declared_by=last.declared_by, grounds=last.grounds) if last else None
