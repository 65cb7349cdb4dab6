"""What will go unassessed although the analysis runs: orders that a table lacks, and feeders left out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from engine.common import BusSpec, Message, gettext_noop
from engine.formats import Assignment, ChannelMap, Quantity
from engine.wiring.belonging import elsewhere
from engine.wiring.findings import Finding, Severity
from engine.wiring.grouping import groups
from engine.wiring.measured import in_order
from engine.wiring.proposal import FEWEST_CURRENTS
from engine.wiring.surveys import SignalSurvey, Survey


def check_coverage(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    def signals(assignments: Iterable[Assignment]) -> list[SignalSurvey]:
        return [survey.by_name[each.signal] for each in assignments]

    voltages = signals(in_order(channel_map.voltages))
    yield from _voltage_orders(voltages, _harmonics(signals(channel_map.assignments)))
    for name, by_phase in channel_map.feeders.items():
        currents = signals(in_order(by_phase))
        yield from _fundamental(name, currents, channel_map)
        yield from _current_orders(name, currents, _harmonics(voltages + currents))
    yield from _left_out(survey, channel_map, bus)


def lacks_fundamental(signal: SignalSurvey) -> bool:
    """Of a table's signal. A waveform has no orders of its own."""
    return signal.orders is not None and (1 not in signal.orders or 1 in signal.orders_without_angle)


def _harmonics(signals: Sequence[SignalSurvey]) -> set[int]:
    return {order for signal in signals for order in signal.orders or ()} - {1}


def _gaps(signals: Sequence[SignalSurvey], expected: set[int]) -> Iterator[tuple[bool, dict[str, str]]]:
    """Whether only the angles are lacking, and of which signals and orders. Like signals go together."""
    found: dict[tuple[bool, frozenset[int]], list[str]] = {}
    for signal in signals:
        if signal.orders is not None:
            absent = frozenset(expected - set(signal.orders))
            found.setdefault((False, absent), []).append(signal.name)
            found.setdefault((True, frozenset(signal.orders_without_angle) - {1}), []).append(signal.name)
    for (only_angles, orders), names in found.items():
        if orders:
            yield only_angles, {"signals": ", ".join(names), "orders": spans(orders)}


def spans(orders: Collection[int]) -> str:
    """Such as "2–4, 7"."""
    firsts = sorted(order for order in orders if order - 1 not in orders)
    lasts = sorted(order for order in orders if order + 1 not in orders)
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _add_columns(only_angles: bool) -> Message:
    if only_angles:
        template = gettext_noop(
            "Export the table again with each order's angle, in columns such as Ua_h5_deg and "
            "Smelter:Ia_h5_deg, or record waveforms."
        )
        return Message("add_angles", template)
    template = gettext_noop(
        "Export the table again with the same orders for every voltage and current, and check the "
        "columns' names."
    )
    return Message("add_orders", template)


def _voltage_orders(voltages: Sequence[SignalSurvey], expected: set[int]) -> Iterator[Finding]:
    for only_angles, values in _gaps(voltages, expected):
        if only_angles:
            template = gettext_noop(
                "The table gives no angle for %(signals)s at these orders: %(orders)s. There the bus's "
                "level is known, but no feeder is assessed."
            )
            cause = Message("voltage_angles_missing", template, **values)
        else:
            template = gettext_noop(
                "The table gives no magnitude for %(signals)s at these orders: %(orders)s. There the bus's "
                "level is not fully known, and no feeder is assessed."
            )
            cause = Message("voltage_orders_missing", template, **values)
        yield Finding(Severity.WARNING, cause, _add_columns(only_angles))


def _current_orders(name: str, currents: Sequence[SignalSurvey], expected: set[int]) -> Iterator[Finding]:
    for only_angles, values in _gaps(currents, expected):
        if only_angles:
            template = gettext_noop(
                "The table gives no angle for %(signals)s at these orders: %(orders)s. "
                "There %(feeder)s is not assessed."
            )
            cause = Message("current_angles_missing", template, feeder=name, **values)
        else:
            template = gettext_noop(
                "The table gives no magnitude for %(signals)s at these orders: %(orders)s. "
                "There %(feeder)s is not assessed."
            )
            cause = Message("current_orders_missing", template, feeder=name, **values)
        yield Finding(Severity.WARNING, cause, _add_columns(only_angles), name)


def _fundamental(name: str, currents: Sequence[SignalSurvey], channel_map: ChannelMap) -> Iterator[Finding]:
    signals = ", ".join(each.name for each in currents if lacks_fundamental(each))
    if not signals:
        return
    template = gettext_noop(
        "The table lacks the magnitude or the angle of order 1 for %(signals)s, so the unbalance of "
        "%(feeder)s is not assessed, and its wiring cannot be checked."
    )
    cause = Message("current_fundamental_missing", template, signals=signals, feeder=name)
    template = gettext_noop(
        "Export the table again with both columns for every current, such as Smelter:Ia_h1_A and "
        "Smelter:Ia_h1_deg."
    )
    finding = Finding(Severity.WARNING, cause, Message("add_current_fundamental", template), name)
    if name not in channel_map.confirmed:
        # A reversed current transformer would go unseen.
        confirmed = replace(channel_map, confirmed=(*channel_map.confirmed, name))
        finding = replace(finding, withholds=True, confirm=confirmed)
    yield finding


def _left_out(survey: Survey, channel_map: ChannelMap, bus: BusSpec) -> Iterator[Finding]:
    if len(channel_map.voltages) == 1:
        return
    mapped = {each.signal for each in channel_map.assignments}
    found = groups(survey)
    live = [each for each in found if any(survey.by_name[a.signal].is_ac for a in each.assignments)]
    voltages = [each for each in live if each.quantity is Quantity.VOLTAGE]
    currents = [each for each in found if each.quantity is Quantity.CURRENT]
    used = [each for each in found if any(a.signal in mapped for a in each.assignments)]
    partial = [
        each
        for each in currents
        if len(each.assignments) < FEWEST_CURRENTS[bus.wiring] and each in live and each not in used
    ]
    if partial and (chosen := next((each for each in voltages if each in used), None)):
        foreign, _ = elsewhere(survey, chosen, voltages, currents, bus.nominal_kv)
        partial = [each for each in partial if each.name not in foreign]
    for group in partial:
        template = gettext_noop(
            "%(feeder)s carries current but is not assessed, because too few of its phases were recorded: "
            "only %(signals)s. What it emits counts with the unmetered part of the network."
        )
        signals = ", ".join(each.signal for each in group.assignments)
        cause = Message("feeder_left_out", template, feeder=group.name, signals=signals)
        template = gettext_noop(
            "Map or record its other currents: two in all on three wires, three on four. To assess one "
            "phase alone, map only that phase's voltage and currents."
        )
        yield Finding(Severity.WARNING, cause, Message("add_currents", template), group.name)
