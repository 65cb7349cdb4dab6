"""The start of a COMTRADE record: its date, time and time code."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta, timezone

from engine.common import gettext_noop
from engine.formats.clock import calendar_day, readings_of
from engine.formats.report import Report

_DATE = re.compile(r"(\d{1,4})\s*[/.-]\s*(\d{1,2})\s*[/.-]\s*(\d{1,4})")
# The fraction may follow any mark, or two digits of seconds and no mark at all, as in 18581309.000.
_TIME = re.compile(
    r"(\d{1,2})\s*:\s*(\d{1,2})\s*:\s*(\d{1,2})[.:,]?(\d{0,12})(?:\.0*)?\s*([AP]M)?", re.IGNORECASE
)
_TIME_CODE = re.compile(r"(?:UTC|GMT)?([+-]?)(\d{1,2}?)(?:[h:]?(\d\d)|[h:](\d?))?t?", re.IGNORECASE)


def _day_and_time(fields: list[str]) -> tuple[str, re.Match[str] | None]:
    """Some writers put a space between them."""
    day, *clock = re.split(r",|(?<=\d)[ T]+(?=\d+:)", ",".join(fields).rstrip(","), maxsplit=1)
    return day, _TIME.fullmatch("".join(clock))


def has_nanoseconds(fields: list[str]) -> bool:
    """Then the data's time stamps count nanoseconds too."""
    _, match = _day_and_time(fields)
    return match is not None and len(match[4]) > 6


def start_time(fields: list[str], revision: int, date_order: str | None, report: Report) -> datetime | None:
    text, match = _day_and_time(fields)
    day = _day(text, revision, date_order, bool(match and match[5]), report)
    if not day or not match:
        return None
    hours, minutes, seconds = map(int, match.groups()[:3])
    if match[5] and hours <= 12:
        hours = hours % 12 + 12 * (match[5].upper() == "PM")
    if hours > 24 or minutes > 59 or seconds > 60:
        return None
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds + float(f"0.{match[4]}"))
    return datetime.combine(day, time()) + clock


def _day(text: str, revision: int, date_order: str | None, twelve_hours: bool, report: Report) -> date | None:
    if not (match := _DATE.fullmatch(text)):
        return None
    if len(match[1]) == 4:
        return calendar_day(*map(int, match.groups()))
    readings = readings_of(*match.groups())
    # Where dates are written with dots, the day comes first, whatever the revision says.
    usual = "mdy" if revision == 1991 and "." not in text else "dmy"
    # One answer serves a whole upload, and a date that ends in its full year cannot begin with it.
    chosen = None if date_order == "ymd" and len(match[3]) == 4 else date_order
    expected = readings.get(chosen or usual)
    day = expected or next(iter(readings.values()), None)
    # A writer that departs from its revision's spelling may depart from its order too.
    if revision == 1991:
        standard = len(match[3]) != 4 and "." not in text
    else:
        standard = len(match[3]) == 4 and not twelve_hours
    if day and (not expected or not (chosen or standard or len(set(readings.values())) == 1)):
        report.warn(
            "date_order_assumed",
            gettext_noop(
                "The date %(text)s in %(file)s was read as %(day)s. If that is wrong, choose the date order."
            ),
            text=text,
            day=day.isoformat(),
        )
    return day


def time_code_zone(code: str) -> timezone | None:
    """`-5h30` is five and a half hours behind UTC."""
    match = _TIME_CODE.fullmatch(code)
    if not match:
        return None
    hours, minutes = int(match[2]), int(match[3] or match[4] or 0)
    if hours > 14 or minutes > 59:
        return None
    offset = timedelta(hours=hours, minutes=minutes)
    return timezone(-offset if match[1] == "-" else offset)
