"""Times without a date: hours and minutes, or the minutes and seconds that a spreadsheet leaves."""

from __future__ import annotations

import numpy as np
import polars as pl

from engine.common import Integers, gettext_noop
from engine.formats.clock import warn_undated
from engine.formats.report import Report, excerpt
from engine.formats.tables.dates import parse_moments

_HOUR_US = 3600 * 10**6
_TWO_FIELDS = r"^(?<first>\d{1,4}):(?<second>[0-5]\d)(?:[.,](?<fraction>\d+))?$"


def are_times_of_day(cells: pl.Series) -> bool:
    sample = cells.drop_nulls().head(20)
    dated = sample.str.contains(r"\s\d+[-/.]\d+[-/.]\d|\s\d{4}\b|\d[-. ]+\p{L}{3,}[-., ]+\d\d")
    return bool((sample.str.contains(r"^([上下]午\s*)?\d{1,4}:\d") & ~dated).all())


def read_times_of_day(
    cells: pl.Series, rows: Integers, unit: str | None, column: str, report: Report
) -> pl.DataFrame:
    """As `parse_moments`. Of two fields, `unit` says whether the first counts hours or minutes."""
    warn_undated(report)
    if not cells.drop_nulls().head(20).str.contains(_TWO_FIELDS).all() or not cells.count():
        moments, _ = parse_moments("1970-01-01 " + cells, rows, None, column, report)
        return moments.with_columns(_unwrapped(moments["clock_us"], 24 * _HOUR_US, rows, column, report))
    first, second, digits = cells.str.extract_groups(_TWO_FIELDS).struct.unnest()
    first, second = first.cast(pl.Int64, strict=False), second.cast(pl.Int64, strict=False)
    fraction = ("0." + digits.fill_null("0")).cast(pl.Float64, strict=False)
    within_a_day = bool((60 * first + second <= 1440).all())
    could_be_seconds = bool(((digits.str.len_chars() == 2) & (fraction < 0.6)).all())
    if not could_be_seconds:
        unit = "min"
    elif unit not in ("h", "min"):
        # 10:00.20 fits both, and so does 25:00 on a clock that counts on.
        if within_a_day == bool(digits.count()):
            raise report.error(
                "ambiguous_time_unit",
                gettext_noop("Times such as %(clock)s could begin with hours or with minutes."),
                gettext_noop("Choose the unit of the time column: hours or minutes."),
                column=column,
                clock=excerpt(cells.drop_nulls()[-1]),
            )
        unit = "min" if digits.count() else "h"
    if unit == "h":
        seconds = 3600 * first + 60 * second + 100 * fraction
    else:
        seconds = 60 * first + second + fraction
        report.warn(
            "minutes_and_seconds",
            gettext_noop(
                "Times such as %(text)s in %(file)s were read as minutes and seconds. A spreadsheet that "
                "saves them so drops the date and the hour: use the original file if you have it."
            ),
            text=excerpt(cells.drop_nulls()[0]),
        )
    clock = (seconds * 1e6).round().cast(pl.Int64)
    if within_a_day if unit == "h" else (first < 60).all():
        clock = _unwrapped(clock, _HOUR_US * (24 if unit == "h" else 1), rows, column, report)
    rest = ((seconds * 1e9).round() - (seconds * 1e6).round() * 1e3).cast(pl.Int64)
    return pl.DataFrame({"clock_us": clock, "offset_us": clock.clear(len(clock)), "rest_ns": rest})


def _unwrapped(clock: pl.Series, turn_us: int, rows: Integers, column: str, report: Report) -> pl.Series:
    """The clock begins again after `turn_us`, and the rows may run either way."""
    steps = clock.forward_fill().diff().fill_null(0).to_numpy()
    shortest = np.where(2 * np.abs(steps) > turn_us, steps - np.sign(steps) * turn_us, steps)
    direction = -1 if np.sign(shortest).sum() < 0 else 1
    if (strays := np.flatnonzero(direction * steps >= turn_us * 23 // 24)).size:
        raise report.error(
            "unordered_clock",
            gettext_noop("This time could be just before the last row's, or long after it."),
            gettext_noop("Write the times with their dates, or keep the rows in the order of recording."),
            row=int(rows[strays[0]]),
            column=column,
        )
    turns = direction * np.cumsum(2 * direction * steps < -turn_us)
    return clock + pl.Series((turns - turns.min()) * turn_us)
