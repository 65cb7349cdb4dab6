"""One connection on one component."""

from __future__ import annotations

from engine.attribution import Assessment, Judgement, Verdict, judge
from engine.common import Component, Message, Wiring
from engine.pipeline.connections import Connection, rms
from engine.pipeline.results import Role, Support
from engine.pipeline.setup import Setup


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
    return judge(
        *connection.phasors(component.order),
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
    """With a reversed current the estimator would assess the network and name the customer."""
    verdict = None if setup.limit_v(component) is None else Verdict.UNDETERMINED
    sequences = tuple(
        Assessment(
            component.order, sequence, verdict, reason, rms(connection.series(component.order, sequence)[1])
        )
        for sequence in component.leading_sequences(connection.wiring)
    )
    return Judgement(verdict, reason, sequences)
