"""Whether the mapped voltages make a three-phase set that turns the right way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from engine.common import BusSpec, Message, Phasors, Wiring, gettext_noop, to_sequences
from engine.formats import Assignment, ChannelMap, RecordKind
from engine.wiring.current_checks import total_oddness
from engine.wiring.edits import exchanged, inverted, with_assignments
from engine.wiring.findings import Finding, Severity
from engine.wiring.level_checks import check_connection, check_level
from engine.wiring.measured import healthy_moments, in_order, line_level_v, phase_voltages, phasors_of
from engine.wiring.surveys import Survey

_MOST_UNBALANCE = 0.15  # No bus in service has more; one inverted channel shows 50 %.
_SUSPECT_UNBALANCE = 0.07


def check_voltages(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    voltages = in_order(channel_map.voltages)
    signals = [survey.by_name[each.signal] for each in voltages]
    phasors = phasors_of(survey, voltages, channel_map.correct_skew)
    phasors = phasors[:, healthy_moments(phasors)]
    level_v = line_level_v(survey, voltages, bus.wiring is Wiring.SINGLE_PHASE)
    unknown = tuple(each for each, signal in zip(voltages, signals, strict=True) if not signal.phasors)
    if unknown and survey.kind is not RecordKind.WAVEFORM:
        yield _no_reference(unknown)
    elif not any(signal.is_ac for signal in signals) or not phasors.size:
        yield _dead(unknown or voltages)
    elif len(voltages) == 1:
        yield from check_level(survey, channel_map, bus, level_v)
    else:
        yield from _three_phase(survey, channel_map, bus, phasors)


def _three_phase(
    survey: Survey, channel_map: ChannelMap, bus: BusSpec, phasors: Phasors
) -> Iterator[Finding]:
    voltages = in_order(channel_map.voltages)
    forward_v, backward_v = _rotations_v(phasors, voltages)
    if not _is_balanced(phasors, voltages):
        yield _misshapen(survey, channel_map, bus, phasors)
        return
    level = list(check_level(survey, channel_map, bus, 3**0.5 * max(forward_v, backward_v)))
    yield from level
    if forward_v > backward_v and not any(each.severity is Severity.ERROR for each in level):
        yield from check_connection(survey, channel_map, 3**0.5 * forward_v)
    # Which channel is which line voltage follows the file's order, so that is settled before any exchange.
    if backward_v > forward_v and not any(each.fix for each in level):
        yield _reversed_order(survey, channel_map, bus)
    elif forward_v > backward_v > _SUSPECT_UNBALANCE * forward_v:
        template = gettext_noop(
            "The voltage unbalance is %(share_pct).0f %%, far more than a bus in service has."
        )
        cause = Message("high_unbalance", template, share_pct=100 * backward_v / forward_v)
        advice = gettext_noop("Check that the voltages have the same ratio, and their transformers' fuses.")
        yield Finding(Severity.WARNING, cause, Message("check_voltage_ratios", advice))


def _rotations_v(phasors: Phasors, voltages: tuple[Assignment, ...]) -> tuple[float, float]:
    """The typical positive and negative sequence."""
    sequences = to_sequences(phase_voltages(phasors, (each.phase for each in voltages)))
    _, forward_v, backward_v = np.median(np.abs(sequences), axis=1)
    return float(forward_v), float(backward_v)


def _is_balanced(phasors: Phasors, voltages: tuple[Assignment, ...]) -> bool:
    """In either order. The neutral may be anywhere, as with an earth fault or a high-leg delta."""
    smaller_v, larger_v = sorted(_rotations_v(phasors, voltages))
    return smaller_v < _MOST_UNBALANCE * larger_v


def _misshapen(survey: Survey, channel_map: ChannelMap, bus: BusSpec, phasors: Phasors) -> Finding:
    voltages = in_order(channel_map.voltages)
    sizes_v = np.median(np.abs(phasors), axis=1)
    if dead := [
        each for each, size_v in zip(voltages, sizes_v, strict=True) if size_v < 0.05 * sizes_v.max()
    ]:
        return _dead(tuple(dead))
    fixes = {
        each.signal: with_assignments(channel_map, [inverted(each)])
        for each, signs in zip(voltages, 1 - 2 * np.eye(len(voltages)), strict=True)
        if _is_balanced(phasors * signs[:, None], voltages)
    }
    if fixes:
        # Of two line voltages either may be the inverted one. The currents tell; else it is the usual Ucb.
        signal = min(reversed(fixes), key=lambda name: total_oddness(survey, fixes[name], bus))
        template = gettext_noop("The voltages lie 60° apart instead of 120°: “%(signal)s” is inverted.")
        cause = Message("voltage_inverted", template, signal=signal)
        remedy = Message("invert_voltage", gettext_noop("Invert “%(signal)s”."), signal=signal)
        return Finding(Severity.ERROR, cause, remedy, fix=fixes[signal])
    angles_deg = np.angle((phasors * phasors[0].conj()).sum(axis=1), deg=True)
    readings = "; ".join(f"{v:.0f} V ∠{round(deg)}°" for v, deg in zip(sizes_v, angles_deg, strict=True))
    template = gettext_noop("The voltages are no three-phase set at any moment surveyed: %(readings)s.")
    advice = gettext_noop(
        "Check that they are different phases of one bus, with the same ratio. A record that holds "
        "nothing but a fault cannot be analysed."
    )
    cause = Message("not_three_phase", template, readings=readings)
    return Finding(Severity.ERROR, cause, Message("check_voltage_signals", advice))


def _no_reference(voltages: tuple[Assignment, ...]) -> Finding:
    template = gettext_noop(
        "The table lacks the magnitude or the angle of order 1 for %(signals)s, "
        "to which all other angles are referred."
    )
    cause = Message("no_angle_reference", template, signals=", ".join(each.signal for each in voltages))
    advice = gettext_noop(
        "Export the table again with both columns for every voltage, such as Ua_h1_V and Ua_h1_deg."
    )
    return Finding(Severity.ERROR, cause, Message("add_fundamental", advice), of_record=True)


def _dead(voltages: tuple[Assignment, ...]) -> Finding:
    template = gettext_noop("There is no voltage at 50 or 60 Hz on %(signals)s.")
    cause = Message("dead_voltage", template, signals=", ".join(each.signal for each in voltages))
    advice = gettext_noop("Choose other signals, or check the voltage leads and fuses and record again.")
    return Finding(Severity.ERROR, cause, Message("check_voltage_leads", advice))


def _reversed_order(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Finding:
    """Usually the site's own names run backwards. The currents show if only voltage leads are crossed."""
    everything = with_assignments(channel_map, (exchanged(each, "bc") for each in channel_map.assignments))
    voltages_only = {
        pair: with_assignments(channel_map, (exchanged(each, pair) for each in channel_map.voltages.values()))
        for pair in ("bc", "ab", "ca")
    }
    pair = min(voltages_only, key=lambda each: total_oddness(survey, voltages_only[each], bus))
    template = gettext_noop("The phase order is reversed: the voltages rotate a-c-b.")
    cause = Message("reversed_phase_order", template)
    if total_oddness(survey, voltages_only[pair], bus) + 2 < total_oddness(survey, everything, bus):
        template = gettext_noop(
            "Exchange phases %(first)s and %(second)s of the voltages only: the currents fit that."
        )
        remedy = Message("exchange_voltages", template, first=pair[0], second=pair[1])
        return Finding(Severity.ERROR, cause, remedy, fix=voltages_only[pair])
    template = gettext_noop("Exchange phases b and c, in the voltages and in every feeder's currents.")
    return Finding(Severity.ERROR, cause, Message("exchange_phases", template), fix=everything)
