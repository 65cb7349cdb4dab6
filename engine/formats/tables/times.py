"""A table's time column becomes a start, and seconds from it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import numpy as np
import polars as pl

from engine.common import Integers, Reals, gettext_noop
from engine.formats.clock import FIRST_YEAR, LAST_YEAR, UNDATED, warn_undated
from engine.formats.inputs import ReadOptions
from engine.formats.limits import MAX_PROBLEMS
from engine.formats.report import Report, excerpt
from engine.formats.tables.dates import parse_moments
from engine.formats.tables.numbers import Spelling, find_spelling, parse_numbers
from engine.formats.tables.time_names import Stated
from engine.formats.tables.times_of_day import are_times_of_day, read_times_of_day
from engine.formats.tables.zones import offsets_us, refuse_repeated_hour, settle_zone

_EARLIEST_US, _LATEST_US = (
    np.datetime64(str(year), "us").astype(int) for year in (FIRST_YEAR, LAST_YEAR + 1)
)
_UNITS_US = {"days": 86_400e6, "h": 3600e6, "min": 60e6, "s": 1e6, "ms": 1e3, "us": 1.0, "ns": 1e-3}
_STAMP = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])([0-5]\d([0-5]\d(\d{3})?)?)?)?$"
_SPREADSHEET_DAYS = (25_569, 73_051)
"""1970 and 2100, as a spreadsheet counts days."""


@dataclass(frozen=True)
class Times:
    instants_us: Integers
    """In the file's order. From 1970, in UTC where there are `offsets_us`."""
    offsets_us: Integers | None
    dated: bool
    rest_ns: Integers
    """What rounding to microseconds left over."""

    def moment(self, index: int) -> datetime:
        offset = timedelta(microseconds=0 if self.offsets_us is None else int(self.offsets_us[index]))
        clock = UNDATED + timedelta(microseconds=int(self.instants_us[index])) + offset
        return clock if self.offsets_us is None else clock.replace(tzinfo=timezone(offset))


def read_times(
    cells: pl.Series,
    rows: Integers,
    column: str,
    spelling: Spelling,
    options: ReadOptions,
    report: Report,
    stated: Stated,
) -> Times:
    """Raises every problem in `report`, its own and earlier ones."""
    dated, zone = True, ""
    if isinstance(cells.dtype, pl.Datetime):
        clock = cells.dt.replace_time_zone(None).dt.epoch("us")
        offset = clock - cells.dt.epoch("us") if cells.dtype.time_zone else clock.clear(len(clock))
        rest = cells.dt.nanosecond().cast(pl.Int64) % 1000
    elif not options.time_unit and (stamps := _as_stamps(cells, report)) is not None:
        (clock, offset, rest), _ = parse_moments(stamps, rows, None, column, report)
    elif (numbers := _as_numbers(cells, spelling, options.time_unit or "s")) is not None:
        clock, offset, rest, dated = _from_numbers(numbers, options.time_unit, stated, column, report)
    elif are_times_of_day(cells):
        unit = options.time_unit or ("min" if stated.minutes_first else None)
        clock, offset, rest = read_times_of_day(cells, rows, unit, column, report)
        dated = False
    else:
        (clock, offset, rest), zone = parse_moments(cells, rows, options.date_order, column, report)
    unreadable = ~clock.is_between(_EARLIEST_US, _LATEST_US).fill_null(False)
    for index in unreadable.arg_true().head(MAX_PROBLEMS):
        text = cells[index : index + 1].to_physical().cast(pl.String).fill_null("")[0]
        report.add(
            "bad_time",
            gettext_noop("“%(text)s” cannot be read as a date and time."),
            gettext_noop("Write every time in one way, such as 2026-03-14 12:00:00.2, or as seconds."),
            row=int(rows[index]),
            column=column,
            text=excerpt(text),
        )
    zoneless = offset.is_null() & ~unreadable
    if zoneless.any() and offset.count():
        report.add(
            "mixed_zones",
            gettext_noop("This time states no zone, but others do."),
            gettext_noop("Give every time its offset, or none."),
            row=int(rows[zoneless.arg_true()[0]]),
            column=column,
        )
    report.check()
    clock_us, rest_ns = clock.to_numpy(), rest.to_numpy()
    if stated.utc_offset_s is not None and dated:
        offset = offset.fill_null(stated.utc_offset_s * 10**6)
    if offset.count():
        return Times(clock_us - offset.to_numpy(), offset.to_numpy(), dated, rest_ns)
    time_zone = stated.time_zone or options.time_zone
    if dated and not stated.time_zone and (zone := zone or stated.unknown_zone):
        settle_zone(zone, time_zone, column, report)
    if dated and time_zone:
        offsets = offsets_us(clock_us, rows, time_zone, column, report)
        if offsets.min() == offsets.max():
            refuse_repeated_hour(clock_us, rows, column, report)
        return Times(clock_us - offsets, offsets, dated, rest_ns)
    if dated:
        refuse_repeated_hour(clock_us, rows, column, report)
    return Times(clock_us, None, dated, rest_ns)


def _as_stamps(cells: pl.Series, report: Report) -> pl.Series | None:
    """Digits like 202603141200, as text."""

    def digits(some: pl.Series) -> pl.Series:
        return some.cast(pl.String).str.strip_suffix(".0")

    sample = digits(cells.drop_nulls().head(20))
    if 2 * sample.str.contains(_STAMP).sum() <= len(sample):
        return None
    stamps = digits(cells)
    if stamps.str.contains(_STAMP).sum() < 0.9 * stamps.count():
        return None
    # Twelve digits or more would be no likely count of any unit.
    if len(sample[0]) < 12:
        report.warn(
            "time_unit_assumed",
            gettext_noop(
                "The times in %(file)s are plain numbers, and those like %(number)s were read as dates, year "
                "first. If that is wrong, choose their unit."
            ),
            number=sample[0],
        )
    return stamps


def _as_numbers(cells: pl.Series, spelling: Spelling, unit: str) -> Reals | None:
    if cells.dtype.is_numeric():
        return cells.to_numpy()
    sample = parse_numbers(cells.drop_nulls().head(20), spelling, unit).values
    if 2 * np.isnan(sample).sum() >= len(sample):
        return None
    # The column may have a mark of its own: a program writes 0.200, and a spreadsheet the values beside it.
    own = find_spelling([cells], spelling.mark)
    parsed = parse_numbers(cells, spelling if own.mark == spelling.mark else own, unit)
    return np.where(parsed.ambiguous, np.nan, parsed.values)


def _from_numbers(
    numbers: Reals, unit: str | None, stated: Stated, column: str, report: Report
) -> tuple[pl.Series, pl.Series, pl.Series, bool]:
    known = np.sort(numbers[np.abs(numbers) < 1e19])
    first = float(known[0]) if known.size else 0.0
    step = float(np.median(np.diff(known))) if known.size > 1 else 1.0
    chosen = unit or _likely_unit(first, step, column, report)
    factor_us = _UNITS_US[chosen]
    since_1970 = factor_us <= 1e6 and first * factor_us >= 1e14
    spreadsheet = chosen == "days" and first >= _SPREADSHEET_DAYS[0]
    dated = since_1970 or spreadsheet
    if stated.unknown_unit and not unit and not dated:
        raise report.error(
            "ambiguous_time_unit",
            gettext_noop("The times are plain numbers, and “%(unit)s” is not a known unit of time."),
            gettext_noop("Choose the unit of the time column, or give the step in a profile."),
            column=column,
            unit=excerpt(stated.unknown_unit),
        )
    with np.errstate(over="ignore", invalid="ignore"):
        # A spreadsheet's day number is good to the millisecond.
        micros = (
            np.rint((numbers - _SPREADSHEET_DAYS[0] * spreadsheet) * 86_400e3) * 1e3
            if chosen == "days"
            else numbers * factor_us
        )
        rest = pl.Series(np.rint((micros - np.rint(micros)) * 1e3 * (not since_1970)))
    clock = pl.Series(np.rint(micros)).cast(pl.Int64, strict=False)
    if not dated:
        warn_undated(report)
    elif (
        not unit
        and _EARLIEST_US
        <= (earliest := clock.drop_nulls().to_numpy().min(initial=_LATEST_US + 1))
        <= _LATEST_US
    ):
        report.warn(
            "time_unit_assumed",
            gettext_noop(
                "The times in %(file)s are plain numbers, and %(number)s was read as %(moment)s. "
                "If that is wrong, choose their unit."
            ),
            number=f"{first:.15g}",
            moment=str(np.datetime64(int(earliest), "us").astype("datetime64[s]")) + "Z" * since_1970,
        )
    offset = pl.zeros(len(clock), pl.Int64, eager=True) if since_1970 else clock.clear(len(clock))
    return clock, offset, rest.cast(pl.Int64, strict=False), dated


def _likely_unit(first: float, step: float, column: str, report: Report) -> str:
    if _SPREADSHEET_DAYS[0] <= first < _SPREADSHEET_DAYS[1] and step < 0.1:
        # As seconds, such a step would be under half a cycle, which no phasor or trend has.
        if step < 0.008:
            return "days"
        raise report.error(
            "ambiguous_time_unit",
            gettext_noop("Times such as %(number)s could be seconds, or a spreadsheet's day numbers."),
            gettext_noop("Choose the unit of the time column."),
            column=column,
            number=f"{first:.15g}",
        )
    return "s" if first < 1e11 else "ms" if first < 1e14 else "us" if first < 1e17 else "ns"
