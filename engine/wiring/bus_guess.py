"""Describe a bus from its recording, where nobody else has."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from engine.common import BusSpec, Message, Wiring, gettext_noop
from engine.formats import ChannelMap
from engine.wiring.balance import find_balance
from engine.wiring.findings import Severity
from engine.wiring.level_checks import fits
from engine.wiring.map_checks import check_assignments, check_map
from engine.wiring.measured import LINES, Load, in_order, level_v, line_level_v, loads
from engine.wiring.patterns import lead_deg, residual_share
from engine.wiring.proposal import propose
from engine.wiring.surveys import Survey

_EARTHED_FROM_KV = 100.0
_SUPPLY_WORDS = {"supply", "incomer", "incoming", "infeed", "grid", "mains", "source", "network", "utility"}
_SUPPLY_WORDS |= {"system", "ввод", "сеть", "система", "питание", "进线", "einspeisung"}
_OTHER_WORDS = {"main", "feeder", "line", "bus", "power", "kv", "hv", "mv", "lv", "t", "кв", "сш", "т"}


@dataclass(frozen=True)
class BusGuess:
    """The guesses are the sentences that say why."""

    wiring: Wiring
    supplies: tuple[str, ...] = ()
    wiring_guesses: tuple[Message, ...] = ()
    supply_guesses: tuple[Message, ...] = ()


def guess_bus(survey: Survey, nominal_kv: float, given: ChannelMap | None = None) -> BusGuess:
    """From the given map, or else from the one that would be proposed."""
    # Three wires admit every set that four do, and the sets of two as well.
    three_wire = BusSpec(nominal_kv, Wiring.THREE_WIRE)
    # A trend often has both sets of voltages, and its line voltages are then no sign of three wires.
    trial = BusSpec(nominal_kv, Wiring.FOUR_WIRE) if survey.is_trend else three_wire
    channel_map = given or propose(survey, trial).channel_map
    faults = (
        check_assignments(survey, channel_map) if survey.is_trend else check_map(survey, channel_map, trial)
    )
    unusable = given and any(each.severity is Severity.ERROR for each in faults)
    if unusable or not channel_map.voltages or not survey.moments_s:
        return BusGuess(Wiring.SINGLE_PHASE if len(channel_map.voltages) == 1 else Wiring.THREE_WIRE)
    wiring, reason = _wiring(survey, channel_map, nominal_kv)
    channel_map = given or propose(survey, BusSpec(nominal_kv, wiring)).channel_map
    if not channel_map.feeders:
        return BusGuess(wiring, (), (reason,))
    supplies, why = _supplies(survey, channel_map)
    return BusGuess(wiring, supplies, (reason,), (why,))


def _supplies(survey: Survey, channel_map: ChannelMap) -> tuple[tuple[str, ...], Message]:
    if named := tuple(name for name in channel_map.feeders if _names_a_supply(name)):
        template = gettext_noop("Took %(feeders)s as the supply, by name.")
        return named, Message("supply_by_name", template, feeders=", ".join(named))
    if not survey.is_trend and (feeding := _feeding(survey, channel_map)):
        template = gettext_noop(
            "Took %(feeder)s as the supply, because its power flows into the bus and all currents balance."
        )
        return (feeding,), Message("supply_by_balance", template, feeder=feeding)
    template = gettext_noop("No feeder is evidently the supply, so each is taken as a customer's.")
    return (), Message("no_supply", template)


def _wiring(survey: Survey, channel_map: ChannelMap, nominal_kv: float) -> tuple[Wiring, Message]:
    voltages = in_order(channel_map.voltages)
    is_phase_of_three = (
        fits(line_level_v(survey, voltages), nominal_kv * 1e3) and voltages[0].phase not in LINES
    )
    if len(voltages) == 1 and not is_phase_of_three:
        template = gettext_noop("Took the bus as single-phase, because only one voltage was recorded.")
        return Wiring.SINGLE_PHASE, Message("single_phase", template)
    if voltages[0].phase in LINES or fits(level_v(survey, voltages), nominal_kv * 1e3):
        template = gettext_noop(
            "Took the bus as three-wire, because its voltages seem measured between lines."
        )
        return Wiring.THREE_WIRE, Message("three_wire_by_voltages", template)
    if any(len(currents) == 2 for currents in channel_map.feeders.values()):
        template = gettext_noop("Took the bus as three-wire, because a feeder has only two currents.")
        return Wiring.THREE_WIRE, Message("three_wire_by_currents", template)
    if nominal_kv <= 1:
        template = gettext_noop("Took the bus as four-wire, as is usual at low voltage.")
        return Wiring.FOUR_WIRE, Message("four_wire_low_voltage", template)
    if nominal_kv >= _EARTHED_FROM_KV:
        template = gettext_noop(
            "Took the bus as four-wire, because networks of this voltage have an earthed neutral."
        )
        return Wiring.FOUR_WIRE, Message("four_wire_earthed", template)
    if not survey.is_trend and any(map(_has_zero_sequence, loads(survey, channel_map).values())):
        template = gettext_noop("Took the bus as four-wire, because zero-sequence current flows.")
        return Wiring.FOUR_WIRE, Message("four_wire_by_currents", template)
    template = gettext_noop("Took the bus as three-wire, because no zero-sequence current shows.")
    return Wiring.THREE_WIRE, Message("three_wire_by_default", template)


def _has_zero_sequence(load: Load) -> bool:
    """A residual that inverting one input would remove is no evidence of a neutral."""
    if len(load.assignments) < 3:
        return False
    patterns = np.vstack([np.ones(3), 1 - 2 * np.eye(3)])
    return all(np.median(residual_share(load.currents_a * signs[:, None])) > 0.08 for signs in patterns)


def _names_a_supply(name: str) -> bool:
    """The whole name must say so: "Water supply" is a customer."""
    words = set(re.findall(r"[^\W\d_]+", name.casefold()))
    return bool(words & _SUPPLY_WORDS) and words <= _SUPPLY_WORDS | _OTHER_WORDS


def _feeding(survey: Survey, channel_map: ChannelMap) -> str:
    """The feeder that brings the most power, where the currents balance as mapped."""
    balance = find_balance(survey, channel_map)
    if balance is None or len(set(balance.signs.values())) > 1:
        return ""
    loaded = loads(survey, channel_map)
    powers = {
        name: np.abs(loaded[name].currents_a).mean() * np.cos(np.radians(lead_deg(loaded[name])))
        for name in balance.signs
    }
    feeding = min(powers, key=lambda name: powers[name])
    # One feeder that takes what several bring is more likely a supply, with every current reversed.
    takers = sum(power > 0 for power in powers.values())
    return feeding if powers[feeding] < 0 and 2 * takers >= len(powers) else ""
