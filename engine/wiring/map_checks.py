"""Whether a map is consistent with itself, the recording's signals and the bus's wiring."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from engine.common import BusSpec, Message, Wiring, gettext_noop
from engine.formats import Assignment, ChannelMap, Quantity
from engine.wiring.findings import Finding, Severity
from engine.wiring.measured import LINES
from engine.wiring.surveys import Survey

RATIO_RANGE = (1e-9, 1e9)

_CHOOSE_ANOTHER = Message("choose_signal", gettext_noop("Choose another signal, or leave this one out."))
_ONE_EACH = Message("one_signal_a_phase", gettext_noop("Give each phase one signal of its own."))


def check_map(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    yield from check_assignments(survey, channel_map)
    yield from _voltage_set(survey, channel_map, bus)
    yield from _current_sets(channel_map, bus)
    yield from _frequency(survey, channel_map)


def check_assignments(survey: Survey, channel_map: ChannelMap) -> Iterator[Finding]:
    for assignment in channel_map.assignments:
        yield from _assignment(survey, assignment)
    yield from _repeats(channel_map)


def _assignment(survey: Survey, assignment: Assignment) -> Iterator[Finding]:
    def error(code: str, template: str, remedy: Message) -> Finding:
        cause = Message(code, template, signal=assignment.signal)
        return Finding(Severity.ERROR, cause, remedy, assignment.feeder)

    signal = survey.by_name.get(assignment.signal)
    if signal is None:
        yield error(
            "unknown_signal", gettext_noop("The recording has no signal “%(signal)s”."), _CHOOSE_ANOTHER
        )
    elif signal.quantity not in (None, assignment.quantity):
        # No error: a current clamp's output is often recorded in volts.
        template = gettext_noop(
            "“%(signal)s” is recorded in %(unit)s, which does not fit what it is mapped as."
        )
        cause = Message("unit_mismatch", template, signal=signal.name, unit=signal.unit)
        template = gettext_noop("Choose another signal, unless the ratio converts this one's unit.")
        yield Finding(Severity.WARNING, cause, Message("check_unit", template), assignment.feeder)
    if not RATIO_RANGE[0] <= assignment.ratio <= RATIO_RANGE[1]:
        template = gettext_noop(
            "Give primary over secondary, such as 120 for 600 A / 5 A, or 1 for primary values."
        )
        yield error(
            "bad_ratio",
            gettext_noop("The ratio of “%(signal)s” is not a positive number of a possible size."),
            Message("give_ratio", template),
        )
    if assignment.quantity is Quantity.CURRENT and assignment.phase in LINES:
        yield error(
            "line_current",
            gettext_noop("The current “%(signal)s” is mapped between two phases."),
            Message("give_one_phase", gettext_noop("Give it phase a, b or c.")),
        )
    if assignment.quantity is Quantity.CURRENT and not assignment.feeder.strip():
        yield error(
            "no_feeder",
            gettext_noop("The current “%(signal)s” belongs to no feeder."),
            Message("give_feeder", gettext_noop("Name its feeder, or leave it out.")),
        )


def _repeats(channel_map: ChannelMap) -> Iterator[Finding]:
    for signal, count in Counter(each.signal for each in channel_map.assignments).items():
        if count > 1:
            template = gettext_noop("The signal “%(signal)s” is used more than once.")
            yield Finding(Severity.ERROR, Message("signal_twice", template, signal=signal), _ONE_EACH)
    places = Counter(
        (each.feeder if each.quantity is Quantity.CURRENT else None, each.phase)
        for each in channel_map.assignments
    )
    for (feeder, phase), count in places.items():
        if count > 1 and feeder is None:
            template = gettext_noop("More than one signal is mapped as voltage %(phase)s.")
            yield Finding(Severity.ERROR, Message("voltage_twice", template, phase=phase.value), _ONE_EACH)
        elif count > 1 and feeder is not None:
            template = gettext_noop("%(feeder)s has more than one current in phase %(phase)s.")
            cause = Message("current_twice", template, feeder=feeder, phase=phase.value)
            yield Finding(Severity.ERROR, cause, _ONE_EACH, feeder)


def _voltage_set(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    count = len(channel_map.voltages)
    lines = sum(phase in LINES for phase in channel_map.voltages)
    remedy = Message(
        "map_three_voltages",
        gettext_noop("Map three phase voltages, or two or three line voltages."),
    )
    if not count and any(each.quantity is Quantity.VOLTAGE and each.is_ac for each in survey.signals):
        cause = Message("no_voltage", gettext_noop("No signal is mapped as the bus's voltage."))
    elif not count:
        template = gettext_noop(
            "The recording holds no voltage at 50 or 60 Hz, and every result rests on one."
        )
        cause = Message("no_voltage", template)
        template = gettext_noop(
            "Record the bus's voltages together with the currents. If the file has them under "
            "another unit, map them yourself."
        )
        remedy = Message("record_voltage", template)
    elif bus.wiring is Wiring.SINGLE_PHASE:
        if count == 1:
            return
        template = gettext_noop("The bus is single-phase, but %(count)d voltages are mapped.")
        cause = Message("too_many_voltages", template, count=count)
        remedy = Message(
            "map_one_voltage", gettext_noop("Keep one voltage, or describe the bus as three-phase.")
        )
    elif count == 1 and not (lines and channel_map.feeders):
        template = gettext_noop("With one voltage, only that phase is assessed, and unbalance not at all.")
        yield Finding(Severity.NOTE, Message("one_phase_of_three", template), remedy)
        return
    elif 0 < lines < count:
        cause = Message("mixed_voltages", gettext_noop("The map mixes line voltages with phase voltages."))
    elif count < (2 if lines else 3):
        cause = Message(
            "too_few_voltages", gettext_noop("Too few voltages are mapped for a three-phase bus.")
        )
    else:
        if lines and bus.wiring is Wiring.FOUR_WIRE:
            template = gettext_noop("Line voltages hold no zero sequence, so it cannot be assessed.")
            advice = gettext_noop("To assess it, record the voltages from phase to neutral.")
            yield Finding(
                Severity.NOTE, Message("no_zero_sequence", template), Message("record_phases", advice)
            )
        return
    yield Finding(Severity.ERROR, cause, remedy)


def _current_sets(channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    for feeder, currents in channel_map.feeders.items():
        if bus.wiring is Wiring.SINGLE_PHASE and len(currents) > 1:
            code = "too_many_currents"
            cause = gettext_noop("The bus is single-phase, but %(feeder)s has several currents.")
            remedy = gettext_noop("Keep the current of the voltage's own phase.")
        elif bus.wiring is Wiring.SINGLE_PHASE:
            continue
        elif len(channel_map.voltages) == 1:
            if currents.keys() == channel_map.voltages.keys():
                continue
            code = "currents_without_voltages"
            cause = gettext_noop("%(feeder)s has a current in a phase whose voltage is not mapped.")
            remedy = gettext_noop("Map the other voltages, or keep only the current of the voltage's phase.")
        elif len(currents) == 1:
            code = "too_few_currents"
            cause = gettext_noop("%(feeder)s has only one current, but the bus is three-phase.")
            remedy = gettext_noop("Map its other phases, or leave the feeder out.")
        elif bus.wiring is Wiring.FOUR_WIRE and len(currents) == 2:
            code = "two_currents_on_four_wires"
            cause = gettext_noop(
                "%(feeder)s has two currents, and on four wires the third does not follow from them."
            )
            remedy = gettext_noop(
                "Map the third current, or describe the bus as three-wire if it has no neutral."
            )
        else:
            continue
        yield Finding(
            Severity.ERROR, Message(code, cause, feeder=feeder), Message(f"{code}_remedy", remedy), feeder
        )


def _frequency(survey: Survey, channel_map: ChannelMap) -> Iterator[Finding]:
    measured_hz = survey.measured_frequency_hz
    if channel_map.frequency_hz not in (50, 60):
        cause = Message("bad_frequency", gettext_noop("The nominal frequency is neither 50 nor 60 Hz."))
    elif measured_hz and channel_map.frequency_hz != survey.frequency_hz:
        template = gettext_noop(
            "The map says %(nominal_hz)d Hz, but the recording runs at %(measured_hz).1f Hz."
        )
        cause = Message(
            "wrong_frequency", template, nominal_hz=channel_map.frequency_hz, measured_hz=measured_hz
        )
    else:
        return
    template = gettext_noop("Set the nominal frequency to %(nominal_hz)d Hz.")
    remedy = Message("set_frequency", template, nominal_hz=survey.frequency_hz)
    yield Finding(Severity.ERROR, cause, remedy, fix=replace(channel_map, frequency_hz=survey.frequency_hz))
