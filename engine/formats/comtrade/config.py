"""A COMTRADE configuration (.cfg), as instruments really write it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import cast, get_args

from engine.common import InputError, gettext_noop
from engine.formats.comtrade.dates import has_nanoseconds, start_time, time_code_zone
from engine.formats.comtrade.rows import DataFormat
from engine.formats.limits import MAX_CHANNELS
from engine.formats.names import si_unit, unique
from engine.formats.recording import Channel
from engine.formats.report import Report, excerpt, listing

COUNTS = re.compile(r"\s*\d{1,12}\s*,\s*(\d{1,12})\s*[AА]\s*(?:,\s*(\d{1,12})\s*D)?[\s,]*", re.IGNORECASE)
"""The second line, by which a configuration is recognised."""
_PLACEHOLDERS = (99_999, 999_999)


@dataclass(frozen=True)
class Config:
    channels: tuple[Channel, ...]
    gains: tuple[float, ...]
    offsets: tuple[float, ...]
    status_count: int
    frequency_hz: float | None
    rates: tuple[tuple[float, int], ...]
    """Each rate in Hz, and the number of its last sample."""
    stamps_rule: bool
    """The time stamps, not the rates, say when samples were taken."""
    start: datetime | None
    data_format: DataFormat
    tick_s: float


class _Lines:
    """The lines that are not blank, one after another, as trimmed fields."""

    def __init__(self, text: str, first_line: int, report: Report) -> None:
        numbered = enumerate(text.replace("\x1a", "").split("\n"), first_line)
        self.left = [(number, line) for number, line in numbered if line.strip()][::-1]
        self.report, self.row, self.text = report, first_line, ""

    def peek(self) -> str:
        return self.left[-1][1].strip() if self.left else ""

    def take(self) -> list[str]:
        if not self.left:
            raise self.report.error(
                "config_cut_short",
                gettext_noop("The configuration ends too early."),
                gettext_noop("Copy the whole file from the instrument again."),
                row=self.row,
            )
        self.row, self.text = self.left.pop()
        return [field.strip() for field in self.text.split(",")]

    def refuse(self, code: str, cause: str) -> InputError:
        remedy = gettext_noop("Correct this line, or export the record from the instrument again.")
        return self.report.error(code, cause, remedy, row=self.row, text=excerpt(self.text, 100))


def parse_config(text: str, date_order: str | None, report: Report, first_line: int = 1) -> Config:
    lines = _Lines(text, first_line, report)
    station = [""] if COUNTS.fullmatch(lines.peek()) else lines.take()
    # Years such as 1997, 2000 and 2001 are drafts or the IEC edition of the 1999 layout.
    year = next((each for each in station[:1:-1] if re.fullmatch(r"(19|20)\d\d", each)), "1991")
    analog_count, status_count = _counts(lines)
    analog = [_analog(lines, number) for number in range(1, analog_count + 1)]
    for _ in range(status_count):
        if len(fields := lines.take()) < 2 or _scale_at(fields):
            raise lines.refuse(
                "bad_status_line",
                gettext_noop(
                    "By the channel counts a status channel belongs here, but the line is “%(text)s”."
                ),
            )
    frequency_hz, rates, stamps_rule = _sampling(lines)
    start_fields = lines.take()
    start = start_time(start_fields, int(year), date_order, report)
    data_format = _data_format(lines)
    multiplier = _number(lines.take()[0], 1.0) if lines.peek() else 1.0
    if multiplier is None or not (multiplier == 0 or 1e-12 < multiplier < 1e12):
        raise lines.refuse("bad_time_factor", gettext_noop("“%(text)s” is not a time stamp multiplier."))
    if start and lines.peek():
        start = start.replace(tzinfo=time_code_zone(lines.take()[0]))
    return Config(
        channels=_named_once([channel for channel, _, _ in analog], report),
        gains=tuple(gain for _, gain, _ in analog),
        offsets=tuple(offset for _, _, offset in analog),
        status_count=status_count,
        frequency_hz=frequency_hz,
        rates=rates,
        stamps_rule=stamps_rule,
        start=start,
        data_format=data_format,
        tick_s=(multiplier or 1.0) * (1e-9 if has_nanoseconds(start_fields) else 1e-6),
    )


def _counts(lines: _Lines) -> tuple[int, int]:
    lines.take()
    if not (match := COUNTS.fullmatch(lines.text)):
        raise lines.refuse(
            "bad_channel_counts", gettext_noop("Channel counts such as 8,6A,2D belong here, not “%(text)s”.")
        )
    analog, status = int(match[1]), int(match[2] or 0)
    if analog + status > min(len(lines.left), MAX_CHANNELS):
        raise lines.report.error(
            "too_many_channels",
            gettext_noop("The file declares %(declared)d channels, but can hold at most %(most)d."),
            gettext_noop("Copy the whole file from the instrument again, or export fewer channels."),
            row=lines.row,
            declared=analog + status,
            most=min(len(lines.left), MAX_CHANNELS),
        )
    return analog, status


def _scale_at(fields: list[str]) -> int | None:
    """Where an analog line has its gain: sixth, or later if the name holds commas."""
    if len(fields) < 8:
        return None
    sides = [index for index, field in enumerate(fields) if index > 12 and field.upper() in ("P", "S")]
    at = sides[-1] - 7 if sides else 5
    # Numbers with decimal commas also lengthen the line, and leave a number where the unit should be.
    plausible = _number(fields[at]) is not None and (at == 5 or _number(fields[at - 1]) is None)
    return at if plausible and not any(fields[at + 8 :]) else None


def _analog(lines: _Lines, number: int) -> tuple[Channel, float, float]:
    fields = lines.take()
    at = _scale_at(fields) or len(fields)
    fields += [""] * 8
    gain, offset, skew_us = _number(fields[at]), _number(fields[at + 1], 0.0), _number(fields[at + 2], 0.0)
    if gain is None or offset is None or skew_us is None:
        raise lines.refuse(
            "bad_analog_line",
            gettext_noop(
                "An analog channel with its gain and offset belongs here, but the line is “%(text)s”."
            ),
        )
    phase, circuit, unit = fields[at - 3 : at]
    name = ", ".join(fields[1 : at - 3]).strip('"') or f"#{number}"
    ratio = 1.0
    if fields[at + 7].upper().startswith("S"):
        primary, secondary = _number(fields[at + 5]) or 0, _number(fields[at + 6]) or 0
        if (
            primary > 0
            and secondary > 1e-9
            and primary not in _PLACEHOLDERS
            and secondary not in _PLACEHOLDERS
        ):
            ratio = primary / secondary
        else:
            lines.report.warn(
                "ratio_unknown",
                gettext_noop(
                    "%(file)s gives secondary values for %(channel)s, but no usable transformer ratio. "
                    "Enter the ratio in the channel map."
                ),
                channel=name,
            )
    base, factor = si_unit(unit)
    skew_s = 0.0 if skew_us in _PLACEHOLDERS else skew_us / 1e6
    channel = Channel(
        name,
        unit,
        name,
        si_unit=base,
        si_factor=factor,
        ratio=ratio,
        phase=phase,
        circuit=circuit,
        skew_s=skew_s,
    )
    return channel, gain, offset


def _named_once(channels: list[Channel], report: Report) -> tuple[Channel, ...]:
    pairs = list(zip(channels, unique([each.name for each in channels]), strict=True))
    if renamed := [name for channel, name in pairs if name != channel.name]:
        report.warn(
            "repeated_names",
            gettext_noop("Some channels of %(file)s share a name. The later ones are called %(names)s."),
            names=listing(renamed),
        )
    return tuple(replace(channel, name=name, signal=name) for channel, name in pairs)


def _sampling(lines: _Lines) -> tuple[float | None, tuple[tuple[float, int], ...], bool]:
    # The line frequency may be blank, and is then no line of its own here.
    single: list[float | None] = []
    while len(single) < 2 and lines.peek() and not re.search(r",\s*\d", lines.peek()):
        single.append(_number(lines.take()[0].lower().removesuffix("hz"), 0.0))
    if not single:
        lines.take()
    declared = single[-1] if single else None
    if declared is None or None in single:
        raise lines.refuse(
            "bad_frequency_line",
            gettext_noop(
                "By the channel counts the line frequency and the number of rates belong here, "
                "but the line is “%(text)s”."
            ),
        )
    rates = []
    while re.fullmatch(r"[^/:]*,[^/:]*", lines.peek()) and lines.peek().strip(", "):
        rate_text, end_text, *rest = lines.take()
        rate_hz, end = _number(rate_text, 0.0), _number(end_text, 0.0)
        if (
            any(rest)
            or rate_hz is None
            or end is None
            or end < 0
            or not (rate_hz == 0 or 1e-6 < rate_hz < 1e12)
        ):
            raise lines.refuse(
                "bad_rate_line", gettext_noop("A rate and its last sample belong here, not “%(text)s”.")
            )
        rates.append((rate_hz, int(end)))
    used = [
        each
        for index, each in enumerate(rates)
        if each[1] and (each[0] or not index or each[1] != rates[index - 1][1])
    ]
    used = used or [each for each in rates if each[0]][:1]
    frequency_hz = single[0] if len(single) == 2 and single[0] and single[0] > 0 else None
    return frequency_hz, tuple(used), declared == 0 or not used or not all(rate for rate, _ in used)


def _data_format(lines: _Lines) -> DataFormat:
    """After the trigger time, which nothing here needs."""
    if not lines.peek()[:1].isalpha():
        lines.take()
    spelt = lines.take()[0].upper().replace(" ", "")
    if spelt not in get_args(DataFormat):
        raise lines.refuse(
            "bad_data_format",
            gettext_noop("ASCII, BINARY, BINARY32 or FLOAT32 belongs here, not “%(text)s”."),
        )
    return cast(DataFormat, spelt)


def _number(text: str, blank: float | None = None) -> float | None:
    if not text:
        return blank
    try:
        # Fortran writes its exponents with a D.
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < 1e60 else None
