"""One connection on one component."""

from __future__ import annotations

import numpy as np

from engine.attribution import Assessment, Judgement, Verdict, judge
from engine.common import Component, Message, Wiring, gettext_noop
from engine.pipeline.connections import Connection, rms
from engine.pipeline.results import Role, Support
from engine.pipeline.setup import Setup

_INCOMPLETE = Message(
    "incomplete_phasors",
    gettext_noop(
        "The record lacks some of this component's phasors. A verdict takes the magnitude and the angle of "
        "the voltage and of the current in every phase, for this order and for the fundamental."
    ),
)


def judge_component(
    connection: Connection,
    component: Component,
    setup: Setup,
    support: Support | None = None,
    *,
    detail: bool = False,
) -> Judgement:
    if connection.withheld:
        return _withheld(connection, component, setup, connection.withheld)
    fundamental_voltage_v, fundamental_current_a = connection.fundamentals
    voltage_v, current_a = connection.phasors(component.order)
    if not np.isfinite((voltage_v + current_a).sum(axis=0) + fundamental_current_a).any():
        return _withheld(connection, component, setup, _INCOMPLETE)
    return judge(
        voltage_v,
        current_a,
        order=component.order,
        leading=component.leading_sequences(connection.wiring),
        limit_v=setup.limit_v(component),
        fundamental_voltage_v=fundamental_voltage_v,
        fundamental_current_a=fundamental_current_a,
        short_circuit_mva=setup.bus.short_circuit_mva,
        flagged=connection.windows.flagged,
        window_s=connection.windows.window_s,
        supply=connection.role is Role.SUPPLY,
        zero_sequence=connection.wiring is Wiring.FOUR_WIRE,
        known=support.admittances if support else None,
        detail=detail,
    )


def _withheld(connection: Connection, component: Component, setup: Setup, reason: Message) -> Judgement:
    verdict = None if setup.limit_v(component) is None else Verdict.UNDETERMINED
    sequences = tuple(
        Assessment(
            component.order, sequence, verdict, reason, rms(connection.series(component.order, sequence)[1])
        )
        for sequence in component.leading_sequences(connection.wiring)
    )
    return Judgement(verdict, reason, sequences)
