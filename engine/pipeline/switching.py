"""Switching tests on a whole bus: finding steps, and what a step says of each connection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from engine.attribution import STEP_WINDOWS, Basis, KnownAdmittance, Response, step_sizes, switching_response
from engine.common import Component, InputError, Message, PhaseSequence, gettext_noop
from engine.metering import Windows, join, on_grid
from engine.pipeline.connections import Connection, components, in_sequence, measured_wiring
from engine.pipeline.declared import same_load
from engine.pipeline.results import Role, Step
from engine.pipeline.setup import Setup

Span = tuple[datetime, datetime]

_MOST_STEPS = 5
# Of the nominal voltage: twice what an instrument resolves.
_LEAST_STEP = 0.001

_NO_STEP = Message(
    "no_clear_step",
    gettext_noop(
        "The voltage did not step clearly beyond its usual wandering. Mark shorter states, or switch more."
    ),
)
_INSIDE = Message(
    "changed_inside",
    gettext_noop(
        "The change was inside this connection, so the test shows the rest of the network and not it."
    ),
)
_AMBIGUOUS = Message(
    "side_unknown",
    gettext_noop(
        "This response could be the network's, seen after a change inside the connection, and no other "
        "connection shows the change as its own."
    ),
)
_USABLE = Message("usable", gettext_noop("The connection answered a change outside it."))


@dataclass(frozen=True)
class SwitchingOutcome:
    """What a switching test says of one connection in one sequence of one component."""

    connection: str
    role: Role
    component: str
    sequence: PhaseSequence
    reason: Message
    admittance: KnownAdmittance | None = None
    """Only where the test identifies it."""
    source_current_a: complex | None = None
    autonomous_voltage_v: float | None = None
    load_s: complex | None = None


def detect_steps(windows: Windows, setup: Setup, most: int = _MOST_STEPS) -> tuple[Step, ...]:
    """The few largest steps of an interval's distortion, in order of time."""
    wiring = measured_wiring(windows, setup.bus)
    found = components(windows, wiring)
    if not found:
        return ()
    sizes_v = np.zeros((len(found), len(windows)))
    for row, component in zip(sizes_v, found, strict=True):
        phases = windows.voltage_v[:, windows.orders.index(component.order)]
        series = in_sequence(phases, component.leading_sequences(wiring)[0])
        row[:] = step_sizes(np.where(windows.flagged, np.nan, series))
    largest_v = sizes_v.max(axis=0)
    steps: list[Step] = []
    while len(steps) < most and largest_v.max() > _LEAST_STEP * setup.bus.phase_voltage_v:
        at = int(largest_v.argmax())
        time = datetime.fromtimestamp(windows.start_us[at] / 1e6, UTC)
        size_pct = 100 * float(largest_v[at]) / setup.bus.phase_voltage_v
        steps.append(Step(time, found[int(sizes_v[:, at].argmax())].key, size_pct, windows.window_s))
        largest_v[max(0, at - 2 * STEP_WINDOWS) : at + 2 * STEP_WINDOWS] = 0
    return tuple(sorted(steps, key=lambda step: step.time))


def steps_at_tick(before: Windows, after: Windows, tick: datetime, setup: Setup) -> tuple[Step, ...]:
    """Those too near the tick for either interval to see, where switching by the clock puts them."""
    try:
        joined = on_grid(join([replace(each, currents_a={}) for each in (before, after)]))
    except InputError:
        return ()
    reach = timedelta(seconds=(STEP_WINDOWS + 2) * joined.window_s)
    return tuple(
        step for step in detect_steps(joined, setup, 4 * _MOST_STEPS) if abs(step.time - tick) <= reach
    )


def states_around(step: Step) -> tuple[Span, Span]:
    """Before and after, leaving out the windows that the step may fall in."""
    window = timedelta(seconds=step.window_s)
    before = step.time - (STEP_WINDOWS + 1) * window, step.time - window
    return before, (step.time + 2 * window, step.time + (STEP_WINDOWS + 2) * window)


def switching_test(
    connections: Sequence[Connection], setup: Setup, before: Span, after: Span, inside: str | None = None
) -> list[SwitchingOutcome]:
    """`inside` names the connection in which the analyst knows the switching to have been."""
    states = {each.name: (_part(each.windows, before), _part(each.windows, after)) for each in connections}
    sound = [each for each in connections if not each.withheld]
    responses = {
        (each.name, component, sequence): _response(each, component, sequence, *states[each.name])
        for each in sound
        for component in components(each.windows, each.wiring)
        for sequence in component.leading_sequences(each.wiring)
    }
    # A connection that answers like a negative resistance holds the change itself. So may one whose load
    # stepped, but a load can step without touching the distortion, so that clears no other connection.
    active = [key for key, found in responses.items() if found and _real_part(found) < -1]
    located = {(component, sequence) for _, component, sequence in active}
    changed = {name for name, _, _ in active}
    changed |= {each.name for each in sound if not same_load(*map(each.load_s, states[each.name]))}
    by_name, outcomes = {each.name: each for each in sound}, []
    for (name, component, sequence), found in responses.items():
        connection = by_name[name]
        outcome = SwitchingOutcome(name, connection.role, component.key, sequence, _NO_STEP)
        if name in changed or name == inside:
            outcome = replace(outcome, reason=_INSIDE)
        elif (
            found
            and (component, sequence) not in located
            and _could_be_the_network(found, connection, component, sequence, setup)
        ):
            outcome = replace(outcome, reason=_AMBIGUOUS)
        elif found and (admittance_s := found.equivalent.admittance_s):
            outcome = replace(
                outcome,
                reason=_USABLE,
                admittance=KnownAdmittance(
                    admittance_s, found.radius_s / abs(admittance_s), Basis.SWITCHING_TEST
                ),
                source_current_a=found.equivalent.source_current_a,
                autonomous_voltage_v=found.equivalent.autonomous_voltage_v,
                load_s=connection.load_s(slice(states[name][0].start, states[name][1].stop)),
            )
        outcomes.append(outcome)
    return outcomes


def _part(windows: Windows, span: Span) -> slice:
    """The windows that lie wholly within the span, give or take a tenth of one."""
    slack_s = windows.window_s / 10
    bounds_s = span[0].timestamp() - slack_s, span[1].timestamp() - windows.window_s + slack_s
    first, stop = np.searchsorted(windows.start_us, np.array(bounds_s) * 1e6).tolist()
    return slice(first, max(first, stop))


def _response(
    connection: Connection, component: Component, sequence: PhaseSequence, before: slice, after: slice
) -> Response | None:
    voltage_v, current_a = connection.series(component.order, sequence)
    return switching_response(
        np.where(connection.windows.flagged, np.nan, voltage_v), current_a, before, after
    )


def _real_part(response: Response) -> float:
    """In units of its uncertainty."""
    return response.equivalent.admittance_s.real / max(response.radius_s, 1e-300)


def _could_be_the_network(
    response: Response, connection: Connection, component: Component, sequence: PhaseSequence, setup: Setup
) -> bool:
    """Minus a nearly lossless network's admittance looks nearly passive. Only its size gives it away."""
    if _real_part(response) > 1:
        return False
    bus = setup.bus
    if bus.short_circuit_mva is None or sequence is PhaseSequence.ZERO or connection.role is Role.SUPPLY:
        return True
    least_s = bus.short_circuit_mva / bus.nominal_kv**2 / component.order / 10
    return abs(response.equivalent.admittance_s) + response.radius_s > least_s
