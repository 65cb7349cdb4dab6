"""Which day a date means, where its order has to be found from the whole column."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date

from engine.common import InputError, gettext_noop
from engine.formats.clock import calendar_day, readings_of
from engine.formats.report import Report, excerpt
from engine.formats.tables.months import differs_in_croatian, month_named

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]*")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年])\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})")
_WORD = re.compile(r"[^\W\d]{3,}")
_ORDERS = {"dmy": "day_first", "mdy": "month_first", "ymd": "year_first"}


def read_days(
    first_rows: Mapping[str, int], date_order: str | None, twelve_hours: bool, column: str, report: Report
) -> dict[str, date]:
    """One order for the whole column: a single 13/04 settles every 03/04.

    `first_rows` has each spelling, and the row where it first stands.
    """
    meant = {text: _readings(text) for text in first_rows}
    readings = {
        order: {text: days[order] for text, days in meant.items() if order in days} for order in _ORDERS
    }
    # One answer serves a whole upload, and a date that ends in its full year cannot begin with it.
    if date_order and (date_order != "ymd" or len(readings["ymd"]) >= max(map(len, readings.values()))):
        best, rivals = readings[date_order], {}
    else:
        best = max(readings["dmy"], readings["mdy"], key=len) or readings["ymd"]
        rivals = {order: each for order, each in readings.items() if len(each) >= len(best) and each != best}
    for order, rival in rivals.items():
        text = next(text for text in rival if rival[text] != best.get(text))
        # Dots nearly always go with the day first, and a short year nearly always comes last.
        unusual = order == "ymd" or ("." in text and not twelve_hours)
        if not unusual or len(rival) > len(best) or _span(rival) < _span(best):
            days = {each: day for each, day in meant[text].items() if len(readings[each]) >= len(best)}
            raise _ambiguous(text, days if len(days) > 1 else meant[text], first_rows[text], column, report)
    _warn_of_guesses(best, rivals.get("mdy", best), report)
    return best


def _span(days: Mapping[str, date]) -> int:
    return (max(days.values()) - min(days.values())).days


def _ambiguous(text: str, days: Mapping[str, date], row: int, column: str, report: Report) -> InputError:
    return report.error(
        "ambiguous_date",
        gettext_noop("“%(text)s” could mean more than one day: %(days)s."),
        gettext_noop("Choose the date order: day, month or year first."),
        row=row,
        column=column,
        text=excerpt(text),
        days=", ".join(dict.fromkeys(day.isoformat() for day in days.values())),
        **{_ORDERS[order]: day.isoformat() for order, day in days.items()},
    )


def _warn_of_guesses(days: Mapping[str, date], month_first: Mapping[str, date], report: Report) -> None:
    if text := next((text for text in days if month_first.get(text) != days[text]), None):
        report.warn(
            "date_order_assumed",
            gettext_noop(
                "The date %(text)s in %(file)s was read as %(day)s. If that is wrong, choose the date order."
            ),
            text=excerpt(text),
            day=days[text].isoformat(),
        )
    if text := next((text for text in days if not re.search(r"\d{4}", text)), None):
        report.warn(
            "short_year",
            gettext_noop(
                "%(file)s has two-digit years: %(text)s was read as %(day)s. "
                "If that is wrong, choose the date order."
            ),
            text=excerpt(text),
            day=days[text].isoformat(),
        )
    if text := next((t for t in days if any(map(differs_in_croatian, _WORD.findall(t.lower())))), None):
        report.warn(
            "month_assumed",
            gettext_noop(
                "%(text)s in %(file)s was read as %(day)s, as in Polish or Czech. In Croatian it is a month "
                "earlier: then write the months as numbers."
            ),
            text=excerpt(text),
            day=days[text].isoformat(),
        )


def _readings(text: str) -> dict[str, date]:
    """The day in each order that gives one."""
    text = _WEEKDAY.sub("", text[:60].lower())
    if match := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})()(\d\d)(\d\d)", text):
        if len(match[1]) == 4 or match[2] == "年":
            return _in_any_order(calendar_day(int(match[1]), int(match[3]), int(match[4])))
        found = readings_of(match[1], match[3], match[4])
        return found if len(match[4]) in (2, 4) else {}
    words, numbers = _WORD.findall(text), re.findall(r"\d+", text)
    if len(words) != 1 or len(numbers) != 2 or not (month := month_named(words[0])):
        return {}
    first, last = map(int, numbers)
    if len(numbers[0]) == 4:
        return _in_any_order(calendar_day(first, month, last))
    days = _in_any_order(calendar_day(last, month, first))
    if len(numbers[1]) != 4 and text[0].isdecimal():
        days.pop("ymd", None)
        days |= {"ymd": day} if (day := calendar_day(first, month, last)) else {}
    return days


def _in_any_order(day: date | None) -> dict[str, date]:
    return dict.fromkeys(_ORDERS, day) if day else {}
