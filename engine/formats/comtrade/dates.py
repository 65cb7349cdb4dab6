"""The start of a COMTRADE record: its date, time and time code."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta, timezone

from engine.common import gettext_noop
from engine.formats.clock import calendar_day
from engine.formats.report import Report

_DATE = re.compile(r"(\d{1,4})\s*[/.-]\s*(\d{1,2})\s*[/.-]\s*(\d{1,4})")
# The fraction may follow any mark, or two digits of seconds and no mark at all.
_TIME = re.compile(r"(\d{1,2})\s*:\s*(\d{1,2})\s*:\s*(\d{1,2})[.:,]?(\d{0,12})")
_TIME_CODE = re.compile(r"([+-]?)(\d{1,2})(?:[h:](\d{1,2})?)?t?", re.IGNORECASE)


def has_nanoseconds(fields: list[str]) -> bool:
    """Then the data's time stamps count nanoseconds too."""
    match = _TIME.fullmatch(",".join(fields[1:]))
    return match is not None and len(match[4]) > 6


def start_time(fields: list[str], revision: int, date_order: str | None, report: Report) -> datetime | None:
    day = _day(fields[0], revision, date_order, report)
    match = _TIME.fullmatch(",".join(fields[1:]).rstrip(","))
    if not day or not match:
        return None
    hours, minutes, seconds = map(int, match.groups()[:3])
    if hours > 24 or minutes > 59 or seconds > 60:
        return None
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds + float(f"0.{match[4]}"))
    return datetime.combine(day, time()) + clock


def _day(text: str, revision: int, date_order: str | None, report: Report) -> date | None:
    if not (match := _DATE.fullmatch(text)):
        return None
    first, second, last = map(int, match.groups())
    if len(match[1]) == 4:
        return calendar_day(first, second, last)
    readings = {"dmy": calendar_day(last, second, first), "mdy": calendar_day(last, first, second)}
    expected = readings.pop(date_order or ("mdy" if revision == 1991 else "dmy"))
    (other,) = readings.values()
    # Writers of the 1991 layout who spell the year in full often put the day first as well.
    doubtful = revision == 1991 and len(match[3]) == 4 and not date_order and other != expected
    if other and (doubtful or not expected):
        report.warn(
            "date_order_assumed",
            gettext_noop(
                "The date %(text)s in %(file)s was read as %(day)s. If that is wrong, choose the date order."
            ),
            text=text,
            day=(expected or other).isoformat(),
        )
    return expected or other


def time_code_zone(code: str) -> timezone | None:
    """`-5h30` is five and a half hours behind UTC."""
    match = _TIME_CODE.fullmatch(code)
    if not match or int(match[2]) > 14 or int(match[3] or 0) > 59:
        return None
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)
