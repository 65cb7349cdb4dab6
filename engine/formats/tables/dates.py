"""Dates and times of day, as people spell them, to microseconds."""

from __future__ import annotations

import re
from datetime import date

import polars as pl

from engine.common import Integers, gettext_noop
from engine.formats.clock import UNDATED, calendar_day
from engine.formats.report import Report

_COMPACT = r"^(\d{4})-?(\d\d)-?(\d\d)[Tt _](\d\d)(\d\d)(\d\d)"
_MOMENT = (
    r"(?i)^(?<day>.*?\d)(?:\s*г)?[.日]?"
    r"(?:[T\s,_]+(?<hour>\d{1,2})[:.](?<minute>\d{1,2})(?:[:.](?<second>\d{1,2})(?:[.,](?<fraction>\d+))?)?"
    r"\s*(?:(?<half>[AP])\.?\s?M\.?(?<late_fraction>\d+)?)?"
    r"\s*(?<zone>(?:Z|UTC|GMT)?\s*(?:(?<sign>[-+−])(?<zone_hour>\d{1,2}):?(?<zone_minute>\d\d)?)?))?$"
)
_MONTHS = (
    "jan янв", "feb фев", "mar мар", "apr апр", "may мая май", "jun июн",
    "jul июл", "aug авг", "sep сен", "oct окт", "nov ноя", "dec дек",
)  # fmt: skip
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]*")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年])\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})")


def parse_moments(
    texts: pl.Series, rows: Integers, date_order: str | None, column: str, report: Report
) -> pl.DataFrame:
    """`clock_us` since 1970, null where unreadable, and `offset_us` from UTC, null where none is stated.

    `rest_ns` is what rounding to microseconds left over.
    """

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False).fill_null(0)

    parts = (
        texts.str.replace(_COMPACT, "${1}-${2}-${3} ${4}:${5}:${6}")
        .str.extract_groups(_MOMENT)
        .struct.unnest()
    )
    days = _days(parts["day"], rows, date_order, column, report)
    half, hour, minute, second = pl.col("half").str.to_uppercase(), *map(number, ("hour", "minute", "second"))
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "P"))
    fraction = ("0." + pl.coalesce("fraction", "late_fraction", pl.lit("0"))).cast(pl.Float64, strict=False)
    seconds = 3600 * hours + 60 * minute + second
    valid = (minute < 60) & (second < 60) & (seconds <= 86_400) & (half.is_null() | (hour <= 12))
    valid &= (number("zone_hour") <= 14) & (number("zone_minute") < 60)
    day = pl.col("day").replace_strict(days, default=None, return_dtype=pl.Int64)
    offset_s = 3600 * number("zone_hour") + 60 * number("zone_minute")
    sign = pl.when(pl.col("sign") == "+").then(1).otherwise(-1)
    return parts.select(
        clock_us=pl.when(valid).then(
            (86_400 * day + seconds) * 10**6 + (fraction * 1e6).round().cast(pl.Int64)
        ),
        offset_us=pl.when(pl.col("zone") != "").then(sign * offset_s * 10**6),
        rest_ns=((fraction * 1e9).round() - (fraction * 1e6).round() * 1e3).cast(pl.Int64),
    )


def _days(
    texts: pl.Series, rows: Integers, date_order: str | None, column: str, report: Report
) -> dict[str, int]:
    """One order for the whole column: a single 13/04 settles every 03/04."""
    spellings: list[str] = texts.drop_nulls().unique(maintain_order=True).to_list()
    orders = [date_order] if date_order else ["dmy", "mdy"]
    readings = [{text: day for text in spellings if (day := _day(text, order))} for order in orders]
    readings.sort(key=len, reverse=True)
    best, other = readings[0], readings[-1]
    # Dates written with dots put the day first wherever they are used.
    doubtful = [text for text in best if other.get(text) != best[text] and "." not in text]
    if doubtful and best.keys() == other.keys():
        raise report.error(
            "ambiguous_date",
            gettext_noop("“%(text)s” could be %(day_first)s or %(month_first)s."),
            gettext_noop("Choose the date order: day first or month first."),
            row=int(rows[(texts == doubtful[0]).arg_true()[0]]),
            column=column,
            text=doubtful[0],
            day_first=best[doubtful[0]].isoformat(),
            month_first=other[doubtful[0]].isoformat(),
        )
    if short := next((text for text in best if not re.search(r"\d{4}", text)), None):
        report.warn(
            "short_year",
            gettext_noop("%(file)s has two-digit years: %(text)s was read as %(day)s."),
            text=short,
            day=best[short].isoformat(),
        )
    return {text: (day - UNDATED.date()).days for text, day in best.items()}


def _day(text: str, order: str) -> date | None:
    text = _WEEKDAY.sub("", text[:60].lower())
    if match := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})()(\d\d)(\d\d)", text):
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return calendar_day(first, second, last)
        if len(match[4]) not in (2, 4):
            return None
        return calendar_day(last, second, first) if order == "dmy" else calendar_day(last, first, second)
    words, numbers = re.findall(r"[^\W\d]{3,}", text), re.findall(r"\d+", text)
    months = [n for n, names in enumerate(_MONTHS, 1) if len(words) == 1 and words[0][:3] in names.split()]
    if not months or len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return calendar_day(int(year), months[0], int(day))
