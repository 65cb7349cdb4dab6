"""One interval's verdicts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime

from engine.attribution import Assessment, Judgement, Verdict, judge
from engine.common import Component, Message, PhaseSequence, Wiring
from engine.pipeline.bus_levels import bus_result
from engine.pipeline.connections import Connection, components, connections, rms
from engine.pipeline.measuring import Measurement, interval_starts, measure, no_window
from engine.pipeline.results import ConnectionResult, IntervalResult, Role
from engine.pipeline.setup import MappedRecording, Setup


def analyze(sources: Sequence[MappedRecording], setup: Setup) -> Iterator[IntervalResult]:
    """Every interval of the recordings, in time order."""
    reach = [(source, set(interval_starts(source.recording, setup.bus))) for source in sources]
    found = False
    for start in sorted(set().union(*(starts for _, starts in reach))):
        if measurement := measure([source for source, starts in reach if start in starts], setup.bus, start):
            found = True
            yield assess_interval(measurement, setup, start)
    if not found:
        raise no_window()


def assess_interval(measurement: Measurement, setup: Setup, start: datetime) -> IntervalResult:
    results = tuple(
        ConnectionResult(
            connection.name,
            connection.role,
            {
                component.key: judge_component(connection, component, setup)
                for component in components(connection.windows, connection.wiring)
            },
        )
        for connection in connections(measurement, setup.bus)
    )
    return IntervalResult(start, bus_result(measurement.instruments[0], results, setup), results)


def judge_component(
    connection: Connection, component: Component, setup: Setup, *, detail: bool = False
) -> Judgement:
    if connection.withheld:
        return _withheld(connection, component, setup, connection.withheld)
    fundamental_voltage_v, fundamental_current_a = connection.series(1, PhaseSequence.POSITIVE)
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
        detail=detail,
    )


def _withheld(connection: Connection, component: Component, setup: Setup, reason: Message) -> Judgement:
    """With a reversed current the estimator would assess the network and name the customer."""
    verdict = None if setup.limit_v(component) is None else Verdict.UNDETERMINED
    sequences = tuple(
        Assessment(
            component.order,
            sequence,
            verdict,
            reason,
            current_a=rms(connection.series(component.order, sequence)[1]),
        )
        for sequence in component.leading_sequences(connection.wiring)
    )
    return Judgement(verdict, reason, sequences)
