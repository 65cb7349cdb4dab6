"""An analog channel's line: number, name, phase, circuit, unit, gain, offset, skew, range, ratio, side."""

from __future__ import annotations

from dataclasses import dataclass

from engine.common import gettext_noop
from engine.formats.comtrade.lines import Lines, number
from engine.formats.names import si_unit
from engine.formats.recording import Channel
from engine.formats.report import Report

_PLACEHOLDERS = (99_999, 999_999)
# The second P is Cyrillic.
_PRIMARY, _SECONDARY = ("P", "Р", "PRIMARY"), ("S", "SECONDARY")


@dataclass(frozen=True)
class Analog:
    channel: Channel
    gain: float
    offset: float
    lowest: float
    highest: float
    """The declared range of raw values. Many writers fill it carelessly, so it is only ever a hint."""


def gain_place(fields: list[str]) -> int | None:
    """Sixth, or later if the name holds commas. None if the fields have slipped, or are of another line."""
    filled = max((index + 1 for index, field in enumerate(fields) if field), default=0)
    sided = filled > 8 and fields[filled - 1].upper() in _PRIMARY + _SECONDARY
    at = filled - 8 if sided else 5
    if len(fields) < 8 or at < 5 or filled > at + 8 or number(fields[at]) is None:
        return None
    # A lost field, or numbers with decimal commas, leave a number where the unit should be.
    if number(fields[at - 1]) is not None and not (sided and at == 5):
        return None
    return None if not sided and _split_by_decimal_commas(fields[5:filled]) else at


def _split_by_decimal_commas(numbers: list[str]) -> bool:
    """They lengthen a 1991 line until it looks like a later one that lacks its last field."""
    if len(numbers) <= 5 or any("." in each for each in numbers):
        return False
    gain, _, _, lowest, highest = (number(each) or 0 for each in numbers[:5])
    return len(numbers) != 7 or not gain or lowest >= highest


def read_analog(lines: Lines, position: int) -> Analog:
    fields = lines.take()
    at = gain_place(fields) or len(fields)
    fields += [""] * 8
    gain, offset, skew_us = number(fields[at]), number(fields[at + 1], 0.0), number(fields[at + 2], 0.0)
    if gain is None or offset is None or skew_us is None:
        raise lines.refuse(
            "bad_analog_line",
            gettext_noop(
                "An analog channel with its gain and offset belongs here, but the line is “%(text)s”."
            ),
        )
    phase, circuit, unit = fields[at - 3 : at]
    name = ", ".join(fields[1 : at - 3]) or f"#{position}"
    lowest, highest, primary, secondary = (number(each) or 0.0 for each in fields[at + 3 : at + 7])
    base, factor = si_unit(unit)
    channel = Channel(
        name,
        unit,
        name,
        si_unit=base,
        si_factor=factor,
        ratio=_ratio(primary, secondary, fields[at + 7].upper(), name, lines.report),
        phase=phase,
        circuit=circuit,
        skew_s=0.0 if abs(skew_us) in _PLACEHOLDERS else skew_us / 1e6,
    )
    return Analog(channel, gain, offset, lowest, highest)


def _ratio(primary: float, secondary: float, side: str, name: str, report: Report) -> float:
    usable = primary > 0 and secondary > 1e-9 and not {primary, secondary} & {*_PLACEHOLDERS}
    if side.startswith("S"):
        if usable:
            return primary / secondary
        report.warn(
            "ratio_unknown",
            gettext_noop(
                "%(file)s gives secondary values for %(channel)s, but no usable transformer ratio. "
                "Enter the ratio in the channel map."
            ),
            channel=name,
        )
    elif usable and primary != secondary and side not in _PRIMARY:
        report.warn(
            "side_unknown",
            gettext_noop(
                "%(file)s does not say whether %(channel)s holds primary or secondary values. They are taken "
                "as primary. If they are secondary, enter the ratio %(ratio).6g in the channel map."
            ),
            channel=name,
            ratio=primary / secondary,
        )
    return 1.0
