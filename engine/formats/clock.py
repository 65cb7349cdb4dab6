"""Calendar helpers that every reader shares."""

from __future__ import annotations

from datetime import date, datetime, timezone
from zoneinfo import ZoneInfo

from engine.common import gettext_noop
from engine.formats.report import Report

UNDATED = datetime(1970, 1, 1)  # noqa: DTZ001
"""The start of a recording whose file gives no date."""
FIRST_YEAR, LAST_YEAR = 1900, 2199


def calendar_day(year: int, month: int, day: int) -> date | None:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    except (ValueError, OverflowError):
        return None


def readings_of(first: str, second: str, last: str) -> dict[str, date]:
    """The day that three numbers mean, in each date order that gives one."""
    a, b, c = int(first), int(second), int(last)
    days = {"dmy": calendar_day(c, b, a), "mdy": calendar_day(c, a, b)}
    days["ymd"] = calendar_day(a, b, c) if len(first) == 2 and len(last) <= 2 else None
    return {order: day for order, day in days.items() if day}


def with_fixed_offset(moment: datetime) -> datetime:
    """Python adds seconds to a named zone's wall clock, which goes wrong across a clock change."""
    offset = moment.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=timezone(offset), fold=0)


def in_zone(moment: datetime, time_zone: str | None) -> datetime:
    if moment.tzinfo or not time_zone:
        return moment
    return with_fixed_offset(moment.replace(tzinfo=ZoneInfo(time_zone)))


def warn_undated(report: Report) -> None:
    report.warn(
        "no_date",
        gettext_noop(
            "%(file)s gives no usable date, so its times count from 1970-01-01. "
            "Put the date in the file if the results should carry it."
        ),
    )
