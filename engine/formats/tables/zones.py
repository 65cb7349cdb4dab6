"""Clock times to UTC, across the changes of the clock."""

from __future__ import annotations

from typing import Literal

import numpy as np
import polars as pl

from engine.common import Integers, gettext_noop
from engine.formats.report import Report, excerpt

_HOUR_US = 3600 * 10**6


def offsets_us(clock_us: Integers, rows: Integers, time_zone: str, column: str, report: Report) -> Integers:
    """Each clock time's offset from UTC. The order of the rows tells the two repeated hours apart."""
    early, late = (_utc_us(clock_us, time_zone, each, report) for each in ("earliest", "latest"))
    if early.has_nulls():
        raise report.error(
            "nonexistent_time",
            gettext_noop("This time never occurred in %(zone)s, where the clocks were put forward."),
            gettext_noop(
                "If the instrument ignores summer time, choose a zone without it, such as Etc/GMT-1."
            ),
            row=int(rows[early.is_null().arg_true()[0]]),
            column=column,
            zone=time_zone,
        )
    utc_us, late_us = early.to_numpy(writable=True), late.to_numpy()
    twofold = np.flatnonzero(utc_us != late_us)
    if np.sign(np.diff(clock_us)).sum() < 0:
        twofold = twofold[::-1]
    for day in np.unique(clock_us[twofold] // (24 * _HOUR_US)):
        hour = twofold[clock_us[twofold] // (24 * _HOUR_US) == day]
        turns = np.flatnonzero(np.diff(clock_us[hour]) <= 0)
        if len(turns) > 1:
            raise report.error(
                "repeated_hour_unordered",
                gettext_noop(
                    "This hour occurred twice, and the order of the rows does not show which is which."
                ),
                gettext_noop("Keep the rows in the order of recording, or write each time with its offset."),
                row=int(rows[hour[turns[0] + 1]]),
                column=column,
            )
        if len(turns):
            second = hour[turns[0] + 1 :]
        else:
            only_after = clock_us.min() == clock_us[hour[0]] and clock_us.max() > clock_us[hour[-1]]
            second = hour if only_after else hour[:0]
            report.warn(
                "repeated_hour_assumed",
                gettext_noop(
                    "From row %(row)d, %(file)s has only one pass through an hour that occurred twice. "
                    "It was taken as pass %(which)d. Times with an offset leave no doubt."
                ),
                row=int(rows[hour[0]]),
                which=1 + int(only_after),
            )
        utc_us[second] = late_us[second]
    return np.asarray(clock_us - utc_us)


def settle_zone(stated: str, time_zone: str | None, column: str, report: Report) -> None:
    """For a file that names its zone in a way that gives no offset."""
    if not time_zone:
        raise report.error(
            "ambiguous_zone",
            gettext_noop(
                "The file gives its time zone as “%(stated)s”, which leaves the offset from UTC open."
            ),
            gettext_noop("Choose the time zone in which the table was recorded."),
            column=column,
            stated=excerpt(stated),
        )
    report.warn(
        "zone_assumed",
        gettext_noop(
            "%(file)s gives its time zone as “%(stated)s”, and was read in %(zone)s. "
            "If that is wrong, choose the time zone."
        ),
        stated=excerpt(stated),
        zone=time_zone,
    )


def refuse_repeated_hour(clock_us: Integers, rows: Integers, column: str, report: Report) -> None:
    """Without a zone, sorting would shuffle the two passes of the hour into each other."""
    if (index := _step_back(clock_us) or _doubled_hour(clock_us)) is not None:
        raise report.error(
            "ambiguous_time",
            gettext_noop("An hour repeats here, as it does when the clocks are put back."),
            gettext_noop("Choose the time zone in which the table was recorded."),
            row=int(rows[index]),
            column=column,
        )


def _step_back(clock_us: Integers) -> int | None:
    steps = np.diff(clock_us)
    usual = np.median(steps) if len(steps) > 2 else 0
    backward = np.flatnonzero(steps * np.sign(usual) <= 0)
    for index in backward if usual and len(backward) <= max(1, len(steps) // 100) else ():
        an_hour_back = abs(steps[index] * np.sign(usual) + _HOUR_US - abs(usual)) <= min(abs(usual), 6e8) / 2
        if an_hour_back and _at_night(clock_us[index : index + 2].min()):
            return int(index) + 1
    return None


def _doubled_hour(clock_us: Integers) -> int | None:
    """Where the rows were sorted, each time of one hour stands twice, and no other time of that day."""
    if (np.diff(clock_us) > 0).all():
        return None
    times_us, counts = np.unique(clock_us, return_counts=True)
    doubled_us = times_us[counts == 2]
    if len(times_us) < 2 or len(doubled_us) == len(times_us):
        return None
    usual = np.median(np.diff(times_us))
    for run in np.split(doubled_us, 1 + np.flatnonzero(np.diff(doubled_us) > 12 * _HOUR_US)):
        whole = len(run) * usual >= 0.9 * _HOUR_US and run[-1] - run[0] < _HOUR_US
        if whole and usual <= _HOUR_US and _at_night(run[0]):
            return int(np.flatnonzero(clock_us == run[0])[1])
    return None


def _at_night(clock_us: int) -> bool:
    return clock_us // _HOUR_US % 24 in (23, 0, 1, 2, 3)


def _utc_us(
    clock_us: Integers, time_zone: str, ambiguous: Literal["earliest", "latest"], report: Report
) -> pl.Series:
    clock = pl.Series(clock_us).cast(pl.Datetime("us"))
    try:
        return clock.dt.replace_time_zone(time_zone, ambiguous=ambiguous, non_existent="null").dt.epoch("us")
    except pl.exceptions.ComputeError as error:
        raise report.error(
            "unknown_time_zone",
            gettext_noop("“%(name)s” is not a time zone."),
            gettext_noop("Use a name such as Europe/Warsaw or UTC."),
            name=time_zone,
        ) from error
