"""Dates and times of day, as people spell them, to microseconds."""

from __future__ import annotations

import polars as pl

from engine.common import Integers
from engine.formats.clock import UNDATED
from engine.formats.limits import rows_per_batch
from engine.formats.report import Report
from engine.formats.tables.days import read_days

_MOMENT = (
    r"(?i)^(?<day>.*?\d)(?:\s*[грr])?[.日]?"
    r"(?:[T\s,_]+(?<hour>\d{1,2})[:.](?<minute>\d{1,2})(?:[:.](?<second>\d{1,2})(?:[.,](?<fraction>\d+))?)?"
    r"\s*(?:(?<half>[AP])\.?\s?M\.?(?<late_fraction>\d+)?)?"
    r"\s*(?<zone>(?:Z|UTC|GMT)?\s*(?:(?<sign>[-+−])(?<zone_hour>\d{1,2}):?(?<zone_minute>\d\d)?)?))?$"
)
_DECIMAL = r"[Tt\s_]\d\d?(:\d\d?\.\d|\.\d$)"
"""Minutes and seconds that lost their hour, or hours with a decimal."""
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
# Only abbreviations that mean one offset everywhere: CST, IST, BST, EST and PST do not, and MSK has changed.
_OFFSETS = {
    "WET": 0, "WEST|CET|MEZ": 1, "CEST|MESZ|EET|SAST": 2, "EEST": 3, "HKT|SGT|AWST": 8, "JST|KST": 9,
    "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip
_RESPELLINGS = (
    (r"^(\d{4})(\d\d)(\d\d)[Tt _]?(\d\d)(\d\d)(\d\d)(\d{3})$", "${1}-${2}-${3} ${4}:${5}:${6}.${7}"),
    (r"^(\d{4})-?(\d\d)-?(\d\d)[Tt _]?(\d\d)(\d\d)(\d\d)", "${1}-${2}-${3} ${4}:${5}:${6}"),
    (r"^(\d{4})(\d\d)(\d\d)[Tt _]?(\d\d)(\d\d)$", "${1}-${2}-${3} ${4}:${5}"),
    (r"^(\d{4})(\d\d)(\d\d)(\d\d)$", "${1}-${2}-${3} ${4}:00"),
    # Fewer digits after a third colon could be frames, or milliseconds without their zeros.
    (r"(\d:\d\d:\d\d):(\d{3,})", "${1}.${2}"),
    (rf"\s*(?:上午|午前|오전)\s*({_CLOCK})", " ${1} AM"),
    (rf"\s*(?:下午|午後|오후)\s*({_CLOCK})", " ${1} PM"),
    (rf"^({_CLOCK}(?:\s*[AaPp][Mm])?)[\s,]+(.*\d.*\d\.?)$", "${2} ${1}"),
    (rf"^(\D+ \d\d?) ({_CLOCK}(?: [A-Z]{{3,5}})?) (\d{{4}})$", "${1} ${3} ${2}"),
    *((rf"\s(?:{names})$", f" +{hours}:00") for names, hours in _OFFSETS.items()),
)
_ZONE_NAME = r"^(?<rest>.*:\d\d.*?)\s+(?<name>\p{Lu}{3,5})$"


def parse_moments(
    texts: pl.Series, rows: Integers, date_order: str | None, column: str, report: Report
) -> tuple[pl.DataFrame, str]:
    """`clock_us` since 1970, null where unreadable, and `offset_us` from UTC, null where none is stated.

    `rest_ns` is what rounding to microseconds left over. The text is a zone's name that gives no offset.
    """
    pieces, first_rows, numbers = [], dict[str, int](), dict[str, int]()
    zone, twelve_hours = "", False
    # Parsing takes many times the text's memory, so only numbers are kept of each slice.
    step = rows_per_batch(64)
    for first in range(0, len(texts), step):
        parts, named = _parts(texts[first : first + step])
        zone, twelve_hours = zone or named, twelve_hours or bool(parts["half"].count())
        firsts = parts["day"].arg_unique()
        for index, text in zip(firsts, parts["day"].gather(firsts), strict=True):
            if text is not None and text not in numbers:
                first_rows[text], numbers[text] = int(rows[first + index]), len(numbers)
        pieces.append(_clocks(parts, numbers))
    days = read_days(first_rows, date_order, twelve_hours, column, report)
    midnights_us = {numbers[text]: (day - UNDATED.date()).days * 86_400 * 10**6 for text, day in days.items()}
    midnight_us = pl.col("day").replace_strict(midnights_us, default=None, return_dtype=pl.Int64)
    moments = pl.concat(pieces).select(pl.col("clock_us") + midnight_us, "offset_us", "rest_ns")
    return moments.rechunk(), zone


def _parts(texts: pl.Series) -> tuple[pl.DataFrame, str]:
    """The rarer spellings cost time only where the usual ones fail."""

    def split(cells: pl.Series) -> pl.DataFrame:
        parts = cells.str.extract_groups(_MOMENT).struct.unnest()
        return parts.with_columns(decimal=cells.str.contains(_DECIMAL))

    parts = split(texts)
    if not parts["hour"].has_nulls() and not parts["day"].unique().str.contains(":").any():
        return parts, ""
    for pattern, usual in _RESPELLINGS:
        texts = texts.str.replace(pattern, usual)
    rest, name = texts.str.extract_groups(_ZONE_NAME).struct.unnest()
    unknown = (~name.is_in(["UTC", "GMT"])).fill_null(False)
    return split(rest.zip_with(unknown, texts)), "".join(name.filter(unknown).head(1))


def _clocks(parts: pl.DataFrame, days: dict[str, int]) -> pl.DataFrame:
    """`clock_us` counts from midnight, and `day` is the number of the date's spelling."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False).fill_null(0)

    half, hour, minute, second = pl.col("half").str.to_uppercase(), *map(number, ("hour", "minute", "second"))
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "P"))
    fraction = ("0." + pl.coalesce("fraction", "late_fraction", pl.lit("0"))).cast(pl.Float64, strict=False)
    seconds = 3600 * hours + 60 * minute + second
    valid = (minute < 60) & (second < 60) & (seconds <= 86_400) & (half.is_null() | (hour <= 12))
    valid &= (number("zone_hour") <= 14) & (number("zone_minute") < 60) & ~pl.col("decimal")
    offset_s = 3600 * number("zone_hour") + 60 * number("zone_minute")
    sign = pl.when(pl.col("sign") == "+").then(1).otherwise(-1)
    clocks = parts.lazy().select(
        day=pl.col("day").replace_strict(days, default=None, return_dtype=pl.Int32),
        clock_us=pl.when(valid).then(seconds * 10**6 + (fraction * 1e6).round().cast(pl.Int64)),
        offset_us=pl.when(pl.col("zone") != "").then(sign * offset_s * 10**6),
        rest_ns=((fraction * 1e9).round() - (fraction * 1e6).round() * 1e3).cast(pl.Int64),
    )
    return clocks.collect()
