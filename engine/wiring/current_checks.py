"""Whether each feeder's currents are ones that it could really draw from these voltages."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from engine.common import BusSpec, Phasors, Wiring, to_sequences
from engine.formats import ChannelMap
from engine.wiring import current_findings as say
from engine.wiring.balance import Balance, find_balance
from engine.wiring.coverage_checks import lacks_fundamental
from engine.wiring.edits import inverted, with_assignments
from engine.wiring.findings import Finding
from engine.wiring.measured import Load, loads, referred_currents
from engine.wiring.patterns import (
    RESIDUAL_SHARE,
    Expectation,
    Look,
    Rewiring,
    lead_deg,
    likeliest,
    look,
    oddness,
    residual_share,
    rewirings,
    rows_of,
)
from engine.wiring.surveys import Survey

_BRIEF_SHARE = 1 / 3


def check_currents(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    loaded = loads(survey, channel_map)
    expected = {name: _expectation(name, channel_map, bus) for name in loaded}
    balance = find_balance(survey, channel_map)
    witnessed = _witnessed(balance, loaded, expected, channel_map, bus) if balance else {}
    changed = [name for name, load in witnessed.items() if load.assignments != loaded[name].assignments]
    together = with_assignments(channel_map, (a for name in changed for a in witnessed[name].assignments))
    for name, currents_a in referred_currents(survey, channel_map).items():
        if name in loaded and (share := _loaded_share(currents_a)) <= _BRIEF_SHARE:
            yield say.briefly_loaded(name, share)
        signals = [survey.by_name[each.signal] for each in channel_map.feeders[name].values()]
        if name in channel_map.confirmed or any(map(lacks_fundamental, signals)):
            continue
        if name not in loaded:
            yield say.unchecked(name)
            continue
        load, direction = loaded[name], expected[name].directions[0]
        seen = look(load, expected[name])
        if name in changed and witnessed[name].assignments == tuple(map(inverted, load.assignments)):
            yield say.unbalanced_sum(name, changed, channel_map, together)
        elif name in changed:
            yield say.miswired(name, load, witnessed[name], direction, channel_map, together)
        elif name in witnessed:
            if seen is Look.IMPLAUSIBLE:
                yield say.odd_but_balanced(name, load, direction, channel_map)
        elif silent := _silent_phase(load, bus):
            yield say.silent_phase(name, silent, channel_map)
        elif seen is Look.IMPLAUSIBLE:
            yield _implausible(name, load, expected[name], channel_map)
        elif seen is Look.REACTIVE and _is_restless(load):
            better = likeliest(load, expected[name], at_worst=Look.ORDINARY)
            fix = with_assignments(channel_map, better.assignments) if better else None
            yield say.restless_reactive(name, channel_map, fix)
        elif seen is Look.REACTIVE:
            yield say.reactive(name, lead_deg(load), channel_map)
        elif seen is Look.POOR_POWER_FACTOR:
            yield say.poor_power_factor(name, lead_deg(load, direction), channel_map)


def total_oddness(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> float:
    """How badly the currents fit this map's voltages."""
    loaded = loads(survey, channel_map)
    return sum(oddness(load, _expectation(name, channel_map, bus)) for name, load in loaded.items())


def _expectation(name: str, channel_map: ChannelMap, bus: BusSpec) -> Expectation:
    usual = -1 if name in bus.supplies else 1
    directions = (-usual, usual) if name in channel_map.exporting else (usual,)
    return Expectation(directions, three_wire=bus.wiring is Wiring.THREE_WIRE)


def _implausible(name: str, load: Load, expected: Expectation, channel_map: ChannelMap) -> Finding:
    if better := likeliest(load, expected):
        fix = with_assignments(channel_map, better.assignments)
        return say.miswired(name, load, better, expected.directions[0], channel_map, fix)
    if expected.three_wire and np.median(residual_share(rows_of(load))) > RESIDUAL_SHARE:
        return say.residual_on_three_wires(name, channel_map)
    return say.inexplicable(name, channel_map)


def _loaded_share(currents_a: Phasors) -> float:
    """Of the moments at which the current is known."""
    sizes = np.abs(currents_a).max(axis=0)
    sizes = sizes[np.isfinite(sizes)]
    return float(np.mean(sizes > 0.1 * sizes.max()))


def _is_restless(load: Load) -> bool:
    """A bank follows the voltage, by a percent or two, and is switched only now and then."""
    sizes = np.abs(load.currents_a).mean(axis=0)
    return len(sizes) > 4 and bool(np.median(np.abs(np.diff(sizes))) > 0.03 * np.median(sizes))


def _silent_phase(load: Load, bus: BusSpec) -> str:
    """The signal that is dead while the others look like two thirds of a balanced load.

    At low voltage that is an ordinary load. A load between two lines differs: its two currents cancel.
    """
    if len(load.assignments) < 3 or (bus.wiring is Wiring.FOUR_WIRE and bus.nominal_kv <= 1):
        return ""
    sizes = np.median(np.abs(load.currents_a), axis=1)
    least, middle, most = np.sort(sizes)
    zero = np.median(np.abs(to_sequences(load.currents_a)[0]))
    if least < 0.03 * most and middle > 0.7 * most and 0.7 * most < 3 * zero < 1.8 * most:
        return load.assignments[int(np.argmin(sizes))].signal
    return ""


def _witnessed(
    balance: Balance,
    loaded: dict[str, Load],
    expected: dict[str, Expectation],
    channel_map: ChannelMap,
    bus: BusSpec,
) -> dict[str, Load]:
    """The feeders whose wiring the balance of currents settles, as they really are.

    A balance ties the feeders to each other, not to the voltages: one mistake may be common to them all.
    """
    names = list(balance.signs)
    if not any(name in bus.supplies for name in names):
        # Two like loads, or one that happens to equal the others' sum, balance by coincidence.
        plausible = all(look(loaded[name], expected[name]) is not Look.IMPLAUSIBLE for name in names)
        if len(names) < 3 or (plausible and not balance.moves and len(set(balance.signs.values())) > 1):
            return {}

    def shared(rewiring: Rewiring) -> dict[str, Load]:
        return {name: _rewired(loaded[name], rewiring, balance.signs[name]) for name in names}

    def doubts(option: dict[str, Load]) -> int:
        return sum(look(load, expected[name]) is Look.IMPLAUSIBLE for name, load in option.items())

    def changes(option: dict[str, Load]) -> list[str]:
        return [name for name, load in option.items() if load.assignments != loaded[name].assignments]

    model = max((loaded[name] for name in names), key=lambda load: len(load.assignments))
    count = 1 if len(model.assignments) == 1 else 3
    signs_only = [shared(Rewiring(tuple(range(count)), (sign,) * count)) for sign in (1, -1)]
    signs_only = [each for each in signs_only if not set(changes(each)) & set(channel_map.confirmed)]
    if not signs_only:
        return {}
    best = min(signs_only, key=lambda each: (doubts(each) + len(changes(each)) / 2, len(changes(each))))
    if doubts(best) and len(model.assignments) == 3 and not set(names) & set(channel_map.confirmed):
        options = [(shared(rewiring), rarity) for rewiring, rarity in rewirings(model)]
        options = [option for option in options if not doubts(option[0])]
        if options:
            return min(options, key=lambda o: o[1] + np.mean([oddness(o[0][n], expected[n]) for n in names]))[
                0
            ]
    return best if doubts(best) < len(names) else {}


def _rewired(load: Load, shared: Rewiring, sign: int) -> Load:
    """`shared` speaks of all the bus's phases, of which this feeder may meter two."""
    inputs = [0] if len(load.assignments) == 1 else ["abc".index(each.phase) for each in load.assignments]
    own = Rewiring(tuple(shared.phases[i] for i in inputs), tuple(sign * shared.signs[i] for i in inputs))
    return own.applied(load)
