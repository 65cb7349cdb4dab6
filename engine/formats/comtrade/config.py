"""A COMTRADE configuration (.cfg), as instruments really write it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import cast, get_args

from engine.common import gettext_noop
from engine.formats.comtrade.analog import gain_place, read_analog
from engine.formats.comtrade.dates import has_nanoseconds, start_time, time_code_zone
from engine.formats.comtrade.lines import COUNTS, Lines, number
from engine.formats.comtrade.rows import DataFormat
from engine.formats.limits import MAX_CHANNELS
from engine.formats.names import unique
from engine.formats.recording import Channel
from engine.formats.report import Report, listing


@dataclass(frozen=True)
class Config:
    revision: int
    channels: tuple[Channel, ...]
    gains: tuple[float, ...]
    offsets: tuple[float, ...]
    ranges: tuple[tuple[float, float], ...]
    status_count: int
    frequency_hz: float | None
    rates: tuple[tuple[float, int], ...]
    """Each rate in Hz, and the number of its last sample."""
    stamps_rule: bool
    """The time stamps, not the rates, say when samples were taken."""
    start: datetime | None
    data_format: DataFormat
    tick_s: float
    nanoseconds: bool
    """The dates have more than six decimals, so the time stamps should count nanoseconds."""


def parse_config(text: str, date_order: str | None, report: Report, first_line: int = 1) -> Config:
    lines = Lines(text, first_line, report)
    station = [""] if COUNTS.fullmatch(lines.peek()) else lines.take()
    # Years such as 1997, 2000 and 2001 are drafts or the IEC edition of the 1999 layout.
    year = next((each for each in station[:1:-1] if re.fullmatch(r"(19|20)\d\d", each)), "1991")
    analog_count, status_count = _counts(lines)
    analog = [read_analog(lines, position) for position in range(1, analog_count + 1)]
    for _ in range(status_count):
        if len(fields := lines.take()) < 2 or gain_place(fields):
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
    lines.skip_empty()
    multiplier = number(lines.take()[0], 1.0) if lines.peek() else 1.0
    if multiplier is None or not (multiplier == 0 or 1e-12 < multiplier < 1e12):
        raise lines.refuse("bad_time_factor", gettext_noop("“%(text)s” is not a time stamp multiplier."))
    # Before 2013, a lone number here is a maker's own addition.
    if start and lines.peek() and (int(year) >= 2013 or "," in lines.peek()):
        start = start.replace(tzinfo=time_code_zone(lines.take()[0]))
    return Config(
        revision=int(year),
        channels=_named_once([each.channel for each in analog], report),
        gains=tuple(each.gain for each in analog),
        offsets=tuple(each.offset for each in analog),
        ranges=tuple((each.lowest, each.highest) for each in analog),
        status_count=status_count,
        frequency_hz=frequency_hz,
        rates=rates,
        stamps_rule=stamps_rule,
        start=start,
        data_format=data_format,
        tick_s=(multiplier or 1.0) * (1e-9 if has_nanoseconds(start_fields) else 1e-6),
        nanoseconds=has_nanoseconds(start_fields),
    )


def _counts(lines: Lines) -> tuple[int, int]:
    lines.skip_empty()
    if not (match := COUNTS.fullmatch(",".join(lines.take()))):
        raise lines.refuse(
            "bad_channel_counts", gettext_noop("Channel counts such as 8,6A,2D belong here, not “%(text)s”.")
        )
    analog, status = int(match[2]), int(match[3] or 0)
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


def _named_once(channels: list[Channel], report: Report) -> tuple[Channel, ...]:
    pairs = list(zip(channels, unique([each.name for each in channels]), strict=True))
    if renamed := [name for channel, name in pairs if name != channel.name]:
        report.warn(
            "repeated_names",
            gettext_noop("Some channels of %(file)s share a name. The later ones are called %(names)s."),
            names=listing(renamed),
        )
    return tuple(replace(channel, name=name, signal=name) for channel, name in pairs)


def _sampling(lines: Lines) -> tuple[float | None, tuple[tuple[float, int], ...], bool]:
    # The line frequency may be blank, and is then no line of its own here.
    single: list[float | None] = []
    lines.skip_empty()
    while len(single) < 2 and lines.peek() and not re.search(r",\s*\d", lines.peek()):
        single.append(number(lines.take()[0].lower().removesuffix("hz"), 0.0))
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
    while re.fullmatch(r"[^/:]+", lines.peek()) and not lines.peek()[0].isalpha():
        rate_text, end_text, *rest = [*lines.take(), ""]
        rate_hz, end = number(rate_text, 0.0), number(end_text, 0.0)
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


def _data_format(lines: Lines) -> DataFormat:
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
