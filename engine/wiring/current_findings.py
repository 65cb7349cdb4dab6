"""The words for what is wrong with a feeder's currents."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.common import Message, gettext_noop, to_sequences
from engine.formats import ChannelMap
from engine.wiring.findings import Finding, Severity
from engine.wiring.measured import Load
from engine.wiring.patterns import lead_deg, rows_of

_CHECK_ON_SITE = Message(
    "check_current_wiring",
    gettext_noop(
        "Check its signals, ratios and current transformers. If the map is right, confirm the feeder."
    ),
)


def miswired(
    name: str, load: Load, better: Load, direction: int, channel_map: ChannelMap, fix: ChannelMap
) -> Finding:
    pairs = list(zip(load.assignments, better.assignments, strict=True))
    flipped = [old.signal for old, new in pairs if old.inverted != new.inverted]
    moved = [new for old, new in pairs if old.phase != new.phase]
    if not moved and len(flipped) == len(pairs):
        return _reversed(name, direction, channel_map, fix)
    values: dict[str, str | float] = {"feeder": name}
    signals, phases = ", ".join(flipped), ", ".join(f"{each.signal} → {each.phase}" for each in moved)
    if not moved:
        code, values["signals"] = "current_inverted", signals
        cause = gettext_noop("In %(feeder)s, the polarity of %(signals)s is opposite to that of the rest.")
        template = gettext_noop("Invert %(signals)s. If the map is right, confirm the feeder.")
        remedy = Message("invert_currents", template, signals=signals)
        return _withheld(name, Message(code, cause, **values), remedy, channel_map, fix)
    _, positive, negative = np.median(np.abs(to_sequences(rows_of(load))), axis=1)
    if negative > 1.4 * positive and len(flipped) in (0, len(pairs)):
        code = "currents_rotate_backwards"
        cause = gettext_noop("The currents of %(feeder)s rotate against the voltages.")
    elif positive > 2 * negative:
        code = "currents_shifted"
        values |= {"seen_deg": lead_deg(load, direction), "fixed_deg": lead_deg(better, direction)}
        cause = gettext_noop(
            "The currents of %(feeder)s seem shifted by a phase: they stand at %(seen_deg)+.0f° to the "
            "voltages, and would stand at %(fixed_deg)+.0f° if relabelled."
        )
    else:
        code = "currents_mixed_up"
        cause = gettext_noop("The currents of %(feeder)s do not match the phases of the voltages.")
    if flipped:
        template = gettext_noop(
            "Relabel %(phases)s and invert %(signals)s. If the map is right, confirm the feeder."
        )
        remedy = Message("relabel_and_invert", template, phases=phases, signals=signals)
    else:
        template = gettext_noop("Relabel %(phases)s. If the map is right, confirm the feeder.")
        remedy = Message("relabel_currents", template, phases=phases)
    return _withheld(name, Message(code, cause, **values), remedy, channel_map, fix)


def unbalanced_sum(name: str, reversed_names: list[str], channel_map: ChannelMap, fix: ChannelMap) -> Finding:
    template = gettext_noop("The currents of all feeders would balance if those of %(feeder)s were reversed.")
    cause = Message("balance_needs_reversal", template, feeder=name)
    if len(reversed_names) > 1:
        template = gettext_noop(
            "The currents of all feeders would balance if those of %(feeders)s were reversed."
        )
        cause = Message("balance_needs_reversal", template, feeders=", ".join(reversed_names))
    template = gettext_noop(
        "Invert them: every current counts from the bus into its feeder, the supply's too."
    )
    return _withheld(name, cause, Message("invert_for_balance", template), channel_map, fix)


def odd_but_balanced(name: str, load: Load, direction: int, channel_map: ChannelMap) -> Finding:
    if direction > 0 and abs(lead_deg(load)) > 90:
        template = gettext_noop(
            "Power flows from %(feeder)s into the bus. The balance of all feeders' currents "
            "suggests that this is real."
        )
        advice = gettext_noop(
            "Describe it as a supply, or confirm the feeder if it is a customer who generates."
        )
        cause, remedy = Message("feeds_the_bus", template, feeder=name), Message("mark_as_supply", advice)
    else:
        template = gettext_noop(
            "The currents of %(feeder)s are unusual for its role. The balance of all feeders' currents "
            "suggests that they are real."
        )
        advice = gettext_noop("Check which feeder is the supply, then confirm this one.")
        cause, remedy = Message("odd_but_balanced", template, feeder=name), Message("confirm_feeder", advice)
    return _withheld(name, cause, remedy, channel_map)


def silent_phase(name: str, signal: str, channel_map: ChannelMap) -> Finding:
    template = gettext_noop(
        "“%(signal)s” carries nothing, while the other currents of %(feeder)s look like part of a "
        "three-phase load. Its input is probably open."
    )
    advice = gettext_noop(
        "Check that input. On three wires, leave it out: the other two currents determine it."
    )
    cause = Message("silent_phase", template, feeder=name, signal=signal)
    return _withheld(name, cause, Message("check_open_input", advice), channel_map)


def residual_on_three_wires(name: str, channel_map: ChannelMap) -> Finding:
    template = gettext_noop("The currents of %(feeder)s do not sum to zero, as on three wires they must.")
    advice = gettext_noop(
        "Check that they have the same ratio. If there is a neutral, describe the bus as four-wire."
    )
    cause = Message("residual_current", template, feeder=name)
    return _withheld(name, cause, Message("check_current_ratios", advice), channel_map)


def inexplicable(name: str, channel_map: ChannelMap) -> Finding:
    template = gettext_noop("The currents of %(feeder)s look like no load's, however they are relabelled.")
    return _withheld(
        name, Message("currents_implausible", template, feeder=name), _CHECK_ON_SITE, channel_map
    )


def reactive(name: str, lead_deg: float, channel_map: ChannelMap) -> Finding:
    template = gettext_noop("%(feeder)s takes almost no active power, so its polarity cannot be confirmed.")
    advice = gettext_noop(
        "As mapped it is a reactor. If it is a capacitor bank or a filter, invert its currents."
    )
    if lead_deg > 0:
        advice = gettext_noop("As mapped it is a capacitor bank or a filter. If it is not, check its wiring.")
    remedy = Message("looks_capacitive" if lead_deg > 0 else "looks_inductive", advice)
    cause = Message("polarity_unconfirmed", template, feeder=name)
    return Finding(Severity.NOTE, cause, remedy, name, confirm=_confirmed(name, channel_map))


def restless_reactive(name: str, channel_map: ChannelMap, fix: ChannelMap | None) -> Finding:
    template = gettext_noop(
        "%(feeder)s takes almost no active power, yet varies as no capacitor bank or reactor does. An "
        "ordinary load whose currents are shifted by a phase looks like that."
    )
    advice = gettext_noop("Relabel its phases. If it is a controlled compensator, confirm the feeder.")
    cause = Message("reactive_but_varying", template, feeder=name)
    return _withheld(name, cause, Message("relabel_or_confirm", advice), channel_map, fix)


def poor_power_factor(name: str, lead_deg: float, channel_map: ChannelMap) -> Finding:
    template = gettext_noop(
        "The currents of %(feeder)s stand at %(seen_deg)+.0f° to the voltages. That is possible, but "
        "mislabelled phases would look the same."
    )
    cause = Message("unusual_power_factor", template, feeder=name, seen_deg=lead_deg)
    return Finding(Severity.NOTE, cause, _CHECK_ON_SITE, name, confirm=_confirmed(name, channel_map))


def unchecked(name: str) -> Finding:
    template = gettext_noop(
        "%(feeder)s shows no current with a measurable angle at the moments surveyed, so its wiring "
        "cannot be checked."
    )
    advice = gettext_noop("If it should be carrying load, check its signals and current transformers.")
    return Finding(
        Severity.NOTE, Message("idle_feeder", template, feeder=name), Message("check_idle", advice), name
    )


def briefly_loaded(name: str, share: float) -> Finding:
    template = gettext_noop(
        "%(feeder)s carries load during only about %(share_pct).0f %% of the record; otherwise its current "
        "is below a tenth of its highest."
    )
    advice = gettext_noop("To judge it in operation, record at least 10 minutes while it is loaded.")
    cause = Message("briefly_loaded", template, feeder=name, share_pct=100 * share)
    return Finding(Severity.NOTE, cause, Message("record_under_load", advice), name)


def _reversed(name: str, direction: int, channel_map: ChannelMap, fix: ChannelMap) -> Finding:
    if direction > 0:
        template = gettext_noop(
            "Power flows from %(feeder)s into the bus, so its currents are probably reversed."
        )
        advice = gettext_noop(
            "Invert them. If it is a supply, describe it as one; if it generates, confirm the feeder."
        )
        cause, remedy = Message("feeder_reversed", template, feeder=name), Message("invert_feeder", advice)
    else:
        template = gettext_noop(
            "Power flows from the bus into %(feeder)s, so its currents are probably reversed."
        )
        advice = gettext_noop(
            "Invert them: every current counts from the bus into its feeder, the supply's too. If power "
            "really flows that way, confirm the feeder."
        )
        cause, remedy = Message("supply_reversed", template, feeder=name), Message("invert_supply", advice)
    return _withheld(name, cause, remedy, channel_map, fix)


def _withheld(
    name: str, cause: Message, remedy: Message, channel_map: ChannelMap, fix: ChannelMap | None = None
) -> Finding:
    return Finding(
        Severity.WARNING, cause, remedy, name, fix, withholds=True, confirm=_confirmed(name, channel_map)
    )


def _confirmed(name: str, channel_map: ChannelMap) -> ChannelMap:
    return replace(channel_map, confirmed=(*channel_map.confirmed, name))
