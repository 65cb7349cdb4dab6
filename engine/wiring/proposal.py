"""A first channel map, taken from names and units at face value."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from engine.common import BusSpec, Message, Wiring, gettext_noop
from engine.formats import Assignment, ChannelMap, Part, Quantity
from engine.wiring.belonging import elsewhere
from engine.wiring.grouping import SignalGroup, groups
from engine.wiring.level_checks import fits, in_digits
from engine.wiring.measured import LINES, line_level_v
from engine.wiring.previews import preview
from engine.wiring.surveys import Content, Survey
from engine.wiring.trend_checks import is_even, levels_v, trend_level_v

FEWEST_CURRENTS = {Wiring.SINGLE_PHASE: 1, Wiring.THREE_WIRE: 2, Wiring.FOUR_WIRE: 3}
_MOST_SPELT_OUT = 3


@dataclass(frozen=True)
class Proposal:
    channel_map: ChannelMap
    guesses: tuple[Message, ...]


def propose(survey: Survey, bus: BusSpec) -> Proposal:
    """Wrong wiring is not repaired here: `check` reports it, and the analyst decides."""
    found = groups(survey) if survey.moments_s else ()
    voltages = [
        each for each in found if each.quantity is Quantity.VOLTAGE and _has(survey, each, Content.AC)
    ]
    currents = [each for each in found if each.quantity is Quantity.CURRENT]
    if bus.wiring is Wiring.SINGLE_PHASE:
        voltages = [replace(each, assignments=each.assignments[:1]) for each in voltages]
    guesses: list[Message] = []
    assignments: list[Assignment] = []
    if voltages and survey.is_trend:
        chosen = min(voltages, key=lambda each: _trend_misfit(survey, each, bus))
        assignments += chosen.assignments
        guesses += _trend_voltage_guesses(chosen, voltages)
    elif voltages:
        chosen = min(voltages, key=lambda each: _misfit(survey, each, bus))
        assignments += chosen.assignments
        guesses += _voltage_guesses(survey, chosen, voltages, bus)
        names, reasons = elsewhere(survey, chosen, voltages, currents, bus.nominal_kv)
        currents = [each for each in currents if each.name not in names]
        guesses += reasons
        if len(chosen.assignments) == 1:
            currents = [_one_phase(each, chosen.assignments[0]) for each in currents]
    fewest = 1 if len(assignments) == 1 or survey.is_trend else FEWEST_CURRENTS[bus.wiring]
    currents, reasons = _usable(survey, currents, fewest)
    for group in currents:
        assignments += group.assignments
    position = 1 if voltages else 0
    guesses[position:position] = _feeder_guesses(currents)
    guesses += [*reasons, *_other_guesses(survey, found, assignments)]
    return Proposal(ChannelMap(tuple(assignments), survey.frequency_hz), tuple(guesses))


def _has(survey: Survey, group: SignalGroup, content: Content) -> bool:
    return any(survey.by_name[each.signal].content is content for each in group.assignments)


def _misfit(survey: Survey, group: SignalGroup, bus: BusSpec) -> tuple[bool, float, bool]:
    """Complete sets first, then by level, then phase voltages before line voltages. Ties go by file order."""
    lines = group.assignments[0].phase in LINES
    incomplete = bus.wiring is not Wiring.SINGLE_PHASE and len(group.assignments) < (2 if lines else 3)
    level_v, nominal_v = _level_v(survey, group, bus), bus.nominal_kv * 1e3
    distance = abs(math.log(max(level_v, 1e-9) / max(nominal_v, 1e-9)))
    return incomplete, 0.0 if fits(level_v, nominal_v) else distance, lines


def _trend_misfit(survey: Survey, group: SignalGroup, bus: BusSpec) -> tuple[int, ...]:
    """Of the sets that fit the bus, the one with the harmonics; then the one that its wiring is judged on."""
    signals = [survey.by_name[each.signal] for each in group.assignments]
    level_v = trend_level_v(survey, group.assignments, bus.wiring is Wiring.SINGLE_PHASE)
    return (
        level_v is not None and not fits(level_v, bus.nominal_kv * 1e3),
        not any(order > 1 for each in signals for order in each.orders or ()),
        not any(Part.THD in each.parts for each in signals),
        -len(signals),
        not is_even(levels_v(survey, group.assignments)),
        (group.assignments[0].phase in LINES) is not (bus.wiring is Wiring.THREE_WIRE),
    )


def _trend_voltage_guesses(chosen: SignalGroup, voltages: list[SignalGroup]) -> Iterator[Message]:
    yield _voltage_guess(chosen)
    if len(voltages) > 1:
        template = gettext_noop(
            "Of several sets of voltages, that one fits the bus and holds the most to judge. Line and phase "
            "voltages of one bus still lend each other their levels, for unbalance and dips."
        )
        yield Message("chose_trend_voltages", template)


def _level_v(survey: Survey, group: SignalGroup, bus: BusSpec) -> float:
    return line_level_v(survey, group.assignments, bus.wiring is Wiring.SINGLE_PHASE)


def _one_phase(group: SignalGroup, voltage: Assignment) -> SignalGroup:
    same = [each for each in group.assignments if each.phase is voltage.phase]
    return replace(group, assignments=tuple(same or group.assignments[:1]))


def _usable(
    survey: Survey, currents: list[SignalGroup], fewest: int
) -> tuple[list[SignalGroup], list[Message]]:
    steady = [
        each for each in currents if _has(survey, each, Content.DC) and not _has(survey, each, Content.AC)
    ]
    partial = [each for each in currents if len(each.assignments) < fewest]
    partial = [each for each in partial if each not in steady]
    reasons = []
    if steady:
        template = gettext_noop("Left out, because they show no alternating current: %(sets)s.")
        reasons.append(Message("not_alternating", template, sets=", ".join(each.name for each in steady)))
    if partial:
        template = gettext_noop("Left out, because they have too few phases for this bus's wiring: %(sets)s.")
        reasons.append(Message("too_few_phases", template, sets=", ".join(each.name for each in partial)))
    return [each for each in currents if each not in steady + partial], reasons


def _listed(group: SignalGroup) -> dict[str, str]:
    return {
        "signals": ", ".join(each.signal for each in group.assignments),
        "phases": ", ".join(each.phase[:: -1 if each.inverted else 1] for each in group.assignments),
    }


def _voltage_guess(chosen: SignalGroup) -> Message:
    template = gettext_noop("Took %(signals)s as the bus's voltages %(phases)s.")
    if len(chosen.assignments) == 1:
        template = gettext_noop("Took %(signals)s as the bus's only voltage.")
    return Message("guessed_voltages", template, **_listed(chosen))


def _voltage_guesses(
    survey: Survey, chosen: SignalGroup, voltages: list[SignalGroup], bus: BusSpec
) -> Iterator[Message]:
    yield _voltage_guess(chosen)
    if others := [each.name for each in voltages if each is not chosen]:
        template = gettext_noop(
            "Of several sets of voltages, %(chosen)s is the first that best fits the nominal voltage, "
            "at %(measured_kv)s kV. Not used: %(others)s."
        )
        shown_v = preview(survey, ChannelMap(chosen.assignments)).line_voltage_v
        measured_kv = in_digits((shown_v or _level_v(survey, chosen, bus)) / 1e3)
        yield Message(
            "chose_voltages", template, chosen=chosen.name, measured_kv=measured_kv, others=", ".join(others)
        )


def _feeder_guesses(currents: list[SignalGroup]) -> list[Message]:
    if len(currents) <= _MOST_SPELT_OUT:
        return [_feeder_guess(group) for group in currents]
    template = gettext_noop(
        "Took these sets of currents as feeders, with the phases as labelled: %(feeders)s."
    )
    return [Message("guessed_feeders", template, feeders=", ".join(each.name for each in currents))]


def _feeder_guess(group: SignalGroup) -> Message:
    template = gettext_noop("Took %(signals)s as the currents %(phases)s of “%(feeder)s”.")
    if len(group.assignments) == 1:
        template = gettext_noop("Took %(signals)s as the current of “%(feeder)s”.")
    return Message("guessed_feeder", template, feeder=group.name, **_listed(group))


def _other_guesses(
    survey: Survey, found: tuple[SignalGroup, ...], used: list[Assignment]
) -> Iterator[Message]:
    grouped = {each.signal for group in found for each in group.assignments}
    if strays := [
        each.name for each in survey.signals if each.quantity and each.is_ac and each.name not in grouped
    ]:
        template = gettext_noop("Left out as neutral, residual, computed or of no known phase: %(signals)s.")
        shown = ", ".join(strays[:12] + ["…"] * (len(strays) > 12))
        yield Message("not_phases", template, signals=shown)
    if any(each.ratio != 1 for each in used):
        template = gettext_noop(
            "The file holds secondary values, so the transformer ratios that it states apply."
        )
        yield Message("stated_ratios", template)
    elif used:
        yield Message("primary_values", gettext_noop("Took the values as primary ones, with a ratio of 1."))
    stated_hz, measured_hz = survey.stated_frequency_hz, survey.measured_frequency_hz
    if measured_hz and stated_hz != survey.frequency_hz:
        template = gettext_noop(
            "Took %(nominal_hz)d Hz as nominal, because the recording runs at %(measured_hz).1f Hz."
        )
        yield Message("measured_frequency", template, nominal_hz=survey.frequency_hz, measured_hz=measured_hz)
    elif stated_hz != survey.frequency_hz and not survey.is_trend:
        template = gettext_noop(
            "The file does not show its nominal frequency, so %(nominal_hz)d Hz is assumed."
        )
        yield Message("assumed_frequency", template, nominal_hz=survey.frequency_hz)
