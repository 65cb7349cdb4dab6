"""Checking the map of a trend. Magnitudes show a wrong level or ratio, but no polarity and no rotation."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.common import BusSpec, Message, Wiring, gettext_noop
from engine.formats import Assignment, ChannelMap, Quantity
from engine.metering import high_leg_shares, sibling_signals
from engine.wiring.findings import Finding, Severity
from engine.wiring.level_checks import check_level, in_digits
from engine.wiring.map_checks import check_assignments
from engine.wiring.measured import LINES, in_order
from engine.wiring.surveys import Survey

NO_ANGLES = Message(
    "no_angles",
    gettext_noop(
        "Magnitudes alone, or values averaged over minutes, cannot tell who is responsible for "
        "distortion or unbalance."
    ),
)
RECORD_ANGLES = Message(
    "record_angles",
    gettext_noop(
        "To get a verdict, record 10 minutes or more of the bus's voltages and the feeders' currents "
        "as waveforms, or as harmonic magnitudes and angles every 0.2 seconds."
    ),
)
_MOST_UNEVEN = 1.15


def check_trend(
    survey: Survey, channel_map: ChannelMap, bus: BusSpec, accompanied: bool
) -> Iterator[Finding]:
    found = [*check_assignments(survey, channel_map), *_voltage_count(survey, channel_map, bus, accompanied)]
    yield from found
    if channel_map.voltages and not any(each.severity is Severity.ERROR for each in found):
        yield from _levels(survey, channel_map, bus)
        yield Finding(Severity.NOTE, NO_ANGLES, RECORD_ANGLES, of_record=True)


def levels_v(survey: Survey, voltages: Sequence[Assignment]) -> list[float]:
    """Of those that were recorded in volts."""
    signals = [(survey.by_name[each.signal], each.ratio) for each in voltages]
    return [signal.rms * ratio for signal, ratio in signals if signal.excerpt]


def is_even(found_v: Sequence[float]) -> bool:
    return not found_v or max(found_v) <= _MOST_UNEVEN * min(found_v)


def trend_level_v(survey: Survey, voltages: Sequence[Assignment], single_phase: bool = False) -> float | None:
    """As it compares with a nominal voltage. A set that is only in percent takes its sibling's."""
    if not levels_v(survey, voltages):
        siblings = sibling_signals({each.signal: each.phase for each in voltages}).items()
        voltages = [
            replace(voltages[0], signal=name, phase=p) for name, p in siblings if name in survey.by_name
        ]
    if lines_v := levels_v(survey, [each for each in voltages if each.phase in LINES or single_phase]):
        return statistics.median(lines_v)
    if not (phases_v := levels_v(survey, voltages)):
        return None
    return statistics.median(phases_v) * (3**0.5 if high_leg_shares(phases_v) is None else 2)


def _voltage_count(
    survey: Survey, channel_map: ChannelMap, bus: BusSpec, accompanied: bool
) -> Iterator[Finding]:
    count = len(channel_map.voltages)
    if count > 1 and bus.wiring is Wiring.SINGLE_PHASE:
        template = gettext_noop("The bus is single-phase, but %(count)d voltages are mapped.")
        remedy = Message(
            "map_one_voltage", gettext_noop("Keep one voltage, or describe the bus as three-phase.")
        )
        yield Finding(Severity.ERROR, Message("too_many_voltages", template, count=count), remedy)
    elif count:
        return
    elif accompanied:
        cause = Message("voltage_elsewhere", gettext_noop("No voltage of this trend is mapped."))
        template = gettext_noop(
            "Any currents, unbalance and flags in it are used where another trend has the voltage."
        )
        yield Finding(Severity.NOTE, cause, Message("joined_by_time", template))
    elif any(each.quantity is Quantity.VOLTAGE and each.is_ac for each in survey.signals):
        cause = Message("no_voltage", gettext_noop("No signal is mapped as the bus's voltage."))
        remedy = Message("map_trend_voltages", gettext_noop("Map the phase voltages or the line voltages."))
        yield Finding(Severity.ERROR, cause, remedy)
    else:
        template = gettext_noop("The trend holds no average of a voltage, and every result rests on one.")
        advice = gettext_noop(
            "Export the bus's voltages too, in this file or in another for the same time. If the file has "
            "them under names that were not recognised, correct its columns."
        )
        cause = Message("no_voltage", template)
        yield Finding(Severity.ERROR, cause, Message("export_voltage", advice), of_record=True)


def _levels(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    mapped = in_order(channel_map.voltages)
    for lines in (False, True):
        voltages = tuple(each for each in mapped if (each.phase in LINES) is lines)
        level_v = trend_level_v(survey, voltages, bus.wiring is Wiring.SINGLE_PHASE) if voltages else None
        if level_v is None:
            continue
        others = tuple(each for each in channel_map.assignments if each in mapped and each not in voltages)
        alone = replace(channel_map, assignments=tuple(a for a in channel_map.assignments if a not in others))
        for finding in check_level(survey, alone, bus, level_v):
            yield replace(finding, fix=None) if others else finding
        found_v = levels_v(survey, voltages)
        if not is_even(found_v) and (lines or high_leg_shares(found_v) is None):
            template = gettext_noop(
                "The voltages differ far more than those of a bus in service: %(values)s V."
            )
            cause = Message("uneven_voltages", template, values=", ".join(map(in_digits, found_v)))
            advice = gettext_noop(
                "Check that the voltages have the same ratio, and their transformers' fuses."
            )
            yield Finding(Severity.WARNING, cause, Message("check_voltage_ratios", advice))
