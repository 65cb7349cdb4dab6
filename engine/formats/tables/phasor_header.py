"""Our phasor table: `time`, then columns such as `Ua_h5_V`, `Ua_h5_deg` and `Smelter:Ia_h5_A`."""

from __future__ import annotations

import re
import unicodedata
from typing import cast

from engine.common import gettext_noop
from engine.formats.inputs import TimeUnit
from engine.formats.limits import MAX_CHANNELS
from engine.formats.names import si_unit, unique
from engine.formats.recording import Channel, Part, RecordKind
from engine.formats.report import Report, excerpt, listing
from engine.formats.tables.layout import Layout

EXAMPLE = "time, Ua_h1_V, Ua_h1_deg, Ua_h5_V, Ua_h5_deg, Smelter:Ia_h5_A, Smelter:Ia_h5_deg"

_COLUMN = re.compile(r"([ui])(ab|bc|ca|a|b|c)[_ ]h0*([1-9]\d{0,3})[_ ]([km]?[va]|pct|deg)")
_TIME = re.compile(r"(?:time|timestamp|date[ _/]?time|время)(?:[ _]*[(\[]?(s|ms)[)\]]?)?")
_DATE = ("date", "дата")
_UNITS = {unit.lower(): unit for unit in ("V", "kV", "mV", "A", "kA", "mA", "pct", "deg")}
_PARTS = {"pct": Part.PERCENT, "deg": Part.ANGLE}
# On a Russian keyboard these are typed for the Latin letters that they look like.
_LOOKALIKES = str.maketrans("авс", "abc")


def recognise(head: list[list[str]], report: Report) -> Layout | None:
    """None if no row of `head` is our header."""
    for header, row in enumerate(head):
        if "h" not in "".join(row).lower():
            continue
        names = [_trimmed(cell) for cell in row]
        if any(_TIME.fullmatch(name.lower()) or name.lower() in _DATE for name in names) and any(
            _channel(name, {}) for name in names
        ):
            return _layout(names, header, report)
    return None


def _trimmed(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.split()).strip("'\"")


def _channel(name: str, feeders: dict[str, str]) -> Channel | None:
    """`feeders` holds the first spelling of each feeder's name, which later ones in another case follow."""
    feeder, _, own = name.rpartition(":")
    if not (match := _COLUMN.fullmatch(own.strip().lower().translate(_LOOKALIKES))):
        return None
    quantity, phase, order, unit = match[1].upper(), match[2], int(match[3]), _UNITS[match[4]]
    base, factor = si_unit(unit)
    if base and base != {"U": "V", "I": "A"}[quantity]:
        return None
    feeder = feeders.setdefault(feeder.strip().casefold(), feeder.strip())
    signal = f"{feeder}:{quantity}{phase}" if feeder else quantity + phase
    part = _PARTS.get(unit, Part.MAGNITUDE)
    return Channel(name, unit, signal, part, order, base, factor, phase=phase, circuit=feeder)


def _layout(names: list[str], header: int, report: Report) -> Layout:
    if len(names) > MAX_CHANNELS:
        raise report.error(
            "too_many_columns",
            gettext_noop("The table has more than %(most)d columns."),
            gettext_noop("Leave out the orders or the feeders that are not needed."),
            most=MAX_CHANNELS,
        )
    labels = unique([name or f"#{index + 1}" for index, name in enumerate(names)])
    feeders: dict[str, str] = {}
    seen: dict[object, int] = {}
    channels, time_unit = {}, None
    for index, (name, label) in enumerate(zip(names, labels, strict=True)):
        meaning: object = index
        if time := _TIME.fullmatch(name.lower()):
            meaning, time_unit = "time", time[1]
        elif name.lower() in _DATE:
            meaning = "date"
        elif channel := _channel(name, feeders):
            meaning, channels[index] = (channel.signal, channel.order, channel.part), channel
        else:
            channels[index] = Channel(label, "", label, Part.OTHER)
        if seen.setdefault(meaning, index) != index:
            report.add(
                "repeated_column",
                gettext_noop("Columns %(first)d and %(second)d name the same quantity."),
                gettext_noop("Delete one, or give it its own feeder, phase or order."),
                row=header + 1,
                column=excerpt(name),
                first=seen[meaning] + 1,
                second=index + 1,
            )
    report.check()
    _warn_of_orphans(list(channels.values()), report)
    has_angles = any(each.part is Part.ANGLE for each in channels.values())
    return Layout(
        kind=RecordKind.PHASORS if has_angles else RecordKind.TREND,
        header=header,
        names=names,
        time_columns=tuple(seen[each] for each in ("date", "time") if each in seen),
        channels=channels,
        unnamed=frozenset(index for index, name in enumerate(names) if not name),
        time_unit=cast(TimeUnit | None, time_unit),
    )


def _warn_of_orphans(channels: list[Channel], report: Report) -> None:
    magnitudes = {(each.signal, each.order) for each in channels if each.part is Part.MAGNITUDE}
    sized = magnitudes | {(each.signal, each.order) for each in channels if each.part is Part.PERCENT}
    orphans = [
        each.name
        for each in channels
        if (each.part is Part.PERCENT and (each.signal, 1) not in magnitudes)
        or (each.part is Part.ANGLE and (each.signal, each.order) not in sized)
    ]
    if orphans:
        report.warn(
            "no_magnitude",
            gettext_noop(
                "In %(file)s, these columns lack the magnitude that they refer to: %(columns)s. An "
                "angle needs "
                "the magnitude of its own order, and a percentage that of order 1."
            ),
            columns=listing(orphans),
        )
