"""What a header, and the lines above it, say about the time: its unit and its zone."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from zoneinfo import available_timezones

from engine.formats.inputs import TimeUnit
from engine.formats.tables.layout import Layout

TIME_NAME = re.compile(
    r"(?i)(?<![^\W\d_])(time(stamp)?|date(time)?|zeit(stempel)?|uhrzeit|datum|czas|godzina|čas|fecha|hora|"
    r"tiempo|tempo|temps|heure|время|дата|час|seconds?)(?![^\W\d_])|时间|日期|^(t|data)(?![^\W_])"
)
_UNITS: dict[TimeUnit, str] = {
    "days": r"d|days?|tage?|сут(ки)?|дни|天",
    "h": r"h|hrs?|hours?|std|stunden?|godz|godziny|horas|heures|ч|час[ыа]|часов|год(ин[иа]?)?|小时",
    "min": r"mins?|minut(es?|en|os?|y|i)?|мин(ут[ыа]?)?|хв(илини?)?|分钟?",
    "s": r"s|secs?|sek|second(s|es|i)?|sekund(en|y)|segundos|с|сек(унд[ыи]?)?|秒",
    "ms": r"ms|msecs?|мс|milliseconds?|毫秒",
    "us": r"us|μs|[uμ]secs?|мкс|microseconds?|微秒",
    "ns": r"ns|nsecs?|нс|nanoseconds?|纳秒",
}
_QUALIFIERS = re.compile(
    r"(?i)stamp|start|end|stop|begin|elapsed|rel(ative)?|abs(olute)?|offset|local|unix|epoch|utc|gmt|"
    r"axis|values?|of|in|the|since|from|trigger|measurement|record(ing)?|начала|конца|измерения"
)
ZONE_LABEL = re.compile(
    r"(?i)[\W_]*(?:time[ _-]?zone|tz|utc[ _]offset|zeitzone|fuseau horaire|zona horaria|fuso hor[aá]rio|"
    r"strefa czasowa|часово[йв] пояс|часовий пояс|时区)(?![^\W\d_])\s*[:=]?\s*(.*)"
)
_OFFSET = re.compile(r"(?i)\(?(?:UTC|GMT|Z|(?:UTC|GMT)?\s*([-+−]|(?=0))(\d{1,2})(?::?([0-5]\d))?\s*h?)\)?")
_MINUTES_FIRST = re.compile(r"(?i)(?<![:\w])(mm?|min|мм|мин):[sс]")
_ABBREVIATION = re.compile(r"(?<!\w)([A-Z]{1,3}[SD]T|[CEW]ET|MES?Z|MSK|МСК)(?!\w)")


@dataclass(frozen=True)
class Stated:
    unit: TimeUnit | None = None
    unknown_unit: str = ""
    minutes_first: bool = False
    """The header gives the format as `mm:ss`."""
    utc_offset_s: int | None = None
    time_zone: str | None = None
    unknown_zone: str = ""


def stated_in(head: list[list[str]], layout: Layout) -> Stated:
    name = " ".join(layout.names[index] for index in layout.time_columns[-1:])
    # Our own header has one row, so a row of units is not part of its names.
    for row in head[layout.header + 1 : layout.header + 2] if not layout.foreign else ():
        cell = "".join(row[index] for index in layout.time_columns[-1:] if index < len(row))
        if not re.search(r"\d", cell) and cell.strip().casefold() != name.casefold():
            name += f" {cell}"
    unit = layout.time_unit or time_unit(name)
    stated = Stated(unit, "" if unit else _unknown_unit(name), bool(_MINUTES_FIRST.search(name)))
    if layout.utc_offset_s is not None:
        return replace(stated, utc_offset_s=layout.utc_offset_s)
    zone = _zone_line(head[: max(layout.header, 0)], layout.names) or "".join(_ABBREVIATION.findall(name)[:1])
    if (match := _OFFSET.fullmatch(zone)) and int(match[2] or 0) <= 14:
        offset_s = 3600 * int(match[2] or 0) + 60 * int(match[3] or 0)
        return replace(stated, utc_offset_s=-offset_s if match[1] in ("-", "−") else offset_s)
    # “CET” or “(UTC+01:00) Berlin” does not say whether the clock follows summer time.
    if "/" in zone and zone in available_timezones():
        return replace(stated, time_zone=zone)
    return replace(stated, unknown_zone=zone)


def time_unit(name: str) -> TimeUnit | None:
    """A multiple, as in `10 min`, is not that unit, and nor is part of a format such as `h:min`."""
    name = re.sub(r"(?i)(?<![^\W\d_])(hh?|mm|min|чч?|мм|мин)(:\w+)+([.,]\w+)?", "?", name)
    name = unicodedata.normalize("NFKC", name).replace("时间", "t ")
    name = re.sub(r"(?i)\b[dmy]+([-/.])[dmy]+\1[dmy]+\b|\d[\s_-]*[^\W\d_]+|(?<![^\W_])1/\w+", "?", name)
    name = re.sub(r"(?i)\bof (the )?\w+|^день|^day", "", name)
    name = re.sub(r"(?i)(?<=.)\bчас\b", "ч", name)
    found = [
        (match.start(), unit)
        for unit, spellings in _UNITS.items()
        if (match := re.search(rf"(?i)(?<![^\W\d_])({spellings})(?![^\W\d_])", name))
    ]
    bracket = max(name.rfind("["), name.rfind("("))
    found = [each for each in found if each[0] > bracket] or found
    return min(found)[1] if found else None


def is_time_unit(cell: str) -> bool:
    return any(re.fullmatch(f"(?i){each}", cell.strip("[](). ")) for each in _UNITS.values())


def _unknown_unit(name: str) -> str:
    """Whatever follows the word for time could be a unit, and some of those words also mean an hour."""
    if re.fullmatch(r"(?i)hora|heure|godzina", name):
        return name
    word = TIME_NAME.search(name)
    rest = name[word.end() :] if word else "".join(re.findall(r"[\[(].*", name))
    words = re.findall(r"[^\W\d_]+", TIME_NAME.sub("", rest))
    return "" if all(map(_QUALIFIERS.fullmatch, words)) else rest.strip(" _,/[]()")


def _zone_line(rows: list[list[str]], names: list[str]) -> str:
    for row in rows:
        # A title is split by whatever separates the table's columns, or not at all.
        cells = [each.strip(" \t\"'\ufeff") for cell in row[:40] for each in re.split("[;,\t]", cell[:200])]
        for at, cell in enumerate(cells):
            if cell.casefold() == "time":
                cell = " ".join(cells[at : at + 3])
            if (match := ZONE_LABEL.fullmatch(cell)) and not any(cell in name for name in names):
                zone = match[1] or next(filter(None, cells[at + 1 :]), "")
                return "" if re.fullmatch(r"(?i)\W*(local( time)?|none|n/a)?", zone) else zone
    return ""
