"""Whether the measured voltage is the bus's nominal one, and if not, why."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.common import BusSpec, Message, gettext_noop
from engine.formats import Assignment, ChannelMap
from engine.wiring.edits import with_assignments
from engine.wiring.findings import Finding, Severity
from engine.wiring.measured import LINES, PHASES, healthy_moments, in_order, phasors_of
from engine.wiring.surveys import Survey

_USUAL_DEVIATION = 0.12
_SECONDARY_V = (85.0, 130.0)  # Voltage transformers give 100 to 120 V between lines.


def fits(measured_v: float, nominal_v: float) -> bool:
    return 0.78 * nominal_v <= measured_v <= 1.25 * nominal_v


def in_digits(value: float, digits: int = 4) -> str:
    """Rounded, and without an exponent."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def check_level(
    survey: Survey, channel_map: ChannelMap, bus: BusSpec, measured_v: float
) -> Iterator[Finding]:
    """`measured_v` is line to line, or across a single-phase bus."""
    nominal_v = bus.nominal_kv * 1e3
    if abs(measured_v - nominal_v) <= _USUAL_DEVIATION * nominal_v:
        return
    template = gettext_noop(
        "The measured voltage is %(measured_kv)s kV, but the bus's nominal voltage is %(nominal_kv)s kV."
    )
    values = {"measured_kv": in_digits(measured_v / 1e3), "nominal_kv": in_digits(bus.nominal_kv)}
    if fits(measured_v, nominal_v):
        advice = gettext_noop(
            "Check the nominal voltage and the ratio: every limit is a share of the nominal voltage."
        )
        cause = Message("voltage_off_nominal", template, **values)
        yield Finding(Severity.WARNING, cause, Message("check_nominal", advice))
        return
    remedy, changed = _explanation(survey, in_order(channel_map.voltages), measured_v, nominal_v)
    fix = with_assignments(channel_map, changed) if changed else None
    yield Finding(Severity.ERROR, Message("voltage_far_from_nominal", template, **values), remedy, fix=fix)


def check_connection(survey: Survey, channel_map: ChannelMap, measured_v: float) -> Iterator[Finding]:
    """Phase voltages that needed an inversion may be an open delta's, whose Ucb comes inverted by design.

    Only the nominal voltage tells the two apart, and an analyst may have set that to fit the reading.
    """
    voltages = in_order(channel_map.voltages)
    if voltages[0].phase in LINES or len({each.inverted for each in voltages}) == 1:
        return
    if _may_be_lines(survey, voltages):
        template = gettext_noop(
            "The voltages are taken from phase to neutral, which makes the bus %(measured_kv)s kV. But they "
            "sum to zero and one needed inverting, as is usual for line voltages. If they are those, the "
            "bus is %(lines_kv)s kV and every current's angle is 30° off."
        )
        sizes = {"measured_kv": in_digits(measured_v / 1e3), "lines_kv": in_digits(measured_v / 3**0.5 / 1e3)}
        advice = gettext_noop(
            "Check how the voltage transformers are connected. If between lines, correct the nominal "
            "voltage and map them as ab, bc and ca."
        )
        cause = Message("may_be_line_voltages", template, **sizes)
        yield Finding(Severity.NOTE, cause, Message("check_connection", advice))


def _explanation(
    survey: Survey, voltages: tuple[Assignment, ...], measured_v: float, nominal_v: float
) -> tuple[Message, list[Assignment]]:
    def near(factor: float) -> bool:
        return abs(measured_v * factor - nominal_v) <= _USUAL_DEVIATION * nominal_v

    stated = [survey.by_name[each.signal].stated_ratio for each in voltages]
    if all(0 < ratio < math.inf for ratio in stated) and near(stated[0] / voltages[0].ratio):
        template = gettext_noop("The ratio that the file states, %(ratio)s, would fit. Use it.")
        changed = [replace(each, ratio=ratio) for each, ratio in zip(voltages, stated, strict=True)]
        return Message("use_stated_ratio", template, ratio=in_digits(stated[0], 6)), changed
    if near(1 / voltages[0].ratio):
        template = gettext_noop(
            "The file seems to hold primary values already. Set the voltages' ratio to 1."
        )
        return Message("already_primary", template), [replace(each, ratio=1.0) for each in voltages]
    too_high = measured_v > nominal_v
    root = 3**-0.5 if too_high else 3**0.5
    remedy, changed = _root_three(survey, voltages, too_high)
    if near(root) or (changed and fits(measured_v * root, nominal_v)):
        return remedy, changed
    is_secondary = _SECONDARY_V[0] <= measured_v <= _SECONDARY_V[1] and measured_v < nominal_v
    for factor in (1e3, 1e-3):
        if near(factor) and not is_secondary:
            template = gettext_noop(
                "They differ a thousandfold, so volts and kilovolts are confused. Give the nominal voltage "
                "in kV or, if the file's unit is wrong, multiply the voltages' ratio by %(factor)g."
            )
            changed = [replace(each, ratio=each.ratio * factor) for each in voltages]
            # From 100 up, the nominal voltage may be a low one typed in volts, and the file right.
            return Message("kilovolts_for_volts", template, factor=factor), changed if nominal_v < 1e5 else []
    if is_secondary:
        # No fix: a guessed ratio would be wrong by up to 20 %, and every verdict with it.
        template = gettext_noop(
            "These look like a voltage transformer's secondary values. Enter the ratio from its "
            "nameplate: %(ratio)s if it gives 100 V."
        )
        return Message(
            "secondary_values", template, ratio=in_digits(voltages[0].ratio * nominal_v / 100, 6)
        ), []
    template = gettext_noop(
        "Correct the bus's nominal voltage or the voltage transformer's ratio, or choose the "
        "voltages of this bus."
    )
    return Message("correct_nominal_or_ratio", template), []


def _root_three(
    survey: Survey, voltages: tuple[Assignment, ...], too_high: bool
) -> tuple[Message, list[Assignment]]:
    as_lines = voltages[0].phase in LINES
    if len(voltages) == 3 and too_high and not as_lines and _may_be_lines(survey, voltages):
        template = gettext_noop(
            "They differ by about √3, so these are probably line voltages: map them as ab, bc and ca. If "
            "they do run from phase to neutral, give the bus's nominal voltage between lines instead."
        )
        changed = [replace(each, phase=phase) for each, phase in zip(voltages, LINES, strict=True)]
        return Message("are_line_voltages", template), changed
    if len(voltages) == 3 and not too_high and as_lines:
        template = gettext_noop(
            "They differ by about √3, so these are probably phase voltages: map them as a, b and c."
        )
        changed = [replace(each, phase=phase) for each, phase in zip(voltages, PHASES, strict=True)]
        return Message("are_phase_voltages", template), changed
    template = gettext_noop(
        "They differ by √3. Give the nominal voltage between lines (between the two conductors of a "
        "single-phase bus), and check that the ratio has √3 on both sides or on neither."
    )
    return Message("root_three", template), []


def _may_be_lines(survey: Survey, voltages: tuple[Assignment, ...]) -> bool:
    """Line voltages sum to zero, but for their transformers' errors."""
    phasors = phasors_of(survey, voltages)
    phasors = phasors[:, healthy_moments(phasors)]
    return not phasors.size or bool(np.median(np.abs(phasors.sum(axis=0) / phasors[0])) < 0.03)
