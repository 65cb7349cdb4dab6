"""A COMTRADE record's time base: from its rates and sample numbers, or from its time stamps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from engine.common import Reals, gettext_noop
from engine.formats import limits
from engine.formats.comtrade.binary import mismatch
from engine.formats.comtrade.config import Config
from engine.formats.comtrade.rows import Rows
from engine.formats.recording import Stretch
from engine.formats.report import Report
from engine.formats.scratch import new_file, read_reals
from engine.formats.timebase import check_stretch_count, even_times_s, join_similar, stretches_from_times

_WRAP = 2**32
_FASTEST_STAMPED_HZ = 250e3


@dataclass(frozen=True)
class Timing:
    samples: int
    stretches: tuple[Stretch, ...]
    times_s: Callable[[int, int], Reals]


def find_timing(rows: Rows, config: Config, scratch: Path, report: Report) -> Timing:
    rates = _cumulative(config.rates, rows.count, report)
    declared = rates[-1][1] if rates else 0
    count = min(rows.count, declared or rows.count)
    skips = _skipped_numbers(rows, count, report)
    has_rates = bool(rates) and all(rate for rate, _ in rates)
    timing = None
    if config.stamps_rule:
        timing = _from_stamps(rows, count, _tick_s(rows, count, config, report), scratch, report)
    if timing is None:
        if not has_rates:
            raise report.error(
                "no_time_base",
                gettext_noop(
                    "The record has no sampling rate, and its time stamps are missing or do not rise."
                ),
                gettext_noop("Put the sampling rate in the configuration, or export the record again."),
            )
        runs = _runs(rates, count, skips)
        timing = Timing(count, join_similar(runs), partial(even_times_s, runs))
        _compare_with_stamps(rows, timing, config.tick_s, report)
    if count < declared:
        _warn_truncated(timing, declared, rates if has_rates else (), report)
    elif count < rows.count:
        report.warn(
            "extra_rows",
            gettext_noop(
                "%(file)s holds %(present)d rows, but %(declared)d are declared. Only the declared "
                "rows were read."
            ),
            present=rows.count,
            declared=declared,
        )
    return timing


def _cumulative(
    rates: tuple[tuple[float, int], ...], present: int, report: Report
) -> tuple[tuple[float, int], ...]:
    """Some writers give each rate's own count where the number of its last sample belongs."""
    ends = [end for _, end in rates]
    if len(rates) > 1 and sum(ends) == present:
        return tuple(zip((rate for rate, _ in rates), accumulate(ends), strict=True))
    if ends != sorted(ends):
        raise report.error(
            "bad_rate_table",
            gettext_noop("The last sample numbers of the sampling rates do not rise."),
            gettext_noop("Correct the rates in the configuration, or export the record again."),
        )
    return rates


def _steps(rows: Rows, count: int, field: str) -> Iterator[tuple[int, Reals]]:
    """Each batch's first row, and the change of `field` from each of its rows to the next."""
    for first in range(0, count - 1, rows.batch):
        values = rows.read(first, min(first + rows.batch + 1, count))[field].astype(np.float64)
        if not 0 <= values.min() <= values.max() < _WRAP - 1:
            values[~(np.abs(values) < 1e18)] = np.nan
            if field == "stamp":
                values[values == _WRAP - 1] = np.nan
        steps = np.diff(values)
        steps[steps < -_WRAP / 2] += _WRAP
        yield first, steps


def _skipped_numbers(rows: Rows, count: int, report: Report) -> dict[int, int]:
    """For each row whose sample number jumps ahead, how many samples were lost before it."""
    skips: dict[int, int] = {}
    regular = unnumbered = 0
    disorder: list[int] = []
    for first, steps in _steps(rows, count, "number"):
        if (steps == 1).all():
            regular += len(steps)
            continue
        # A 16-bit counter wraps.
        steps[steps == -65_535] = 1
        regular += int((steps == 1).sum())
        unnumbered += int(((steps == 0) | np.isnan(steps)).sum())
        ahead = np.flatnonzero(steps > 1)[: limits.MAX_STRETCHES + 1 - len(skips)]
        skips.update(zip((first + 1 + ahead).tolist(), (steps[ahead] - 1).astype(int).tolist(), strict=True))
        disorder += (first + 2 + np.flatnonzero(steps < 1)[:1]).tolist()
    if unnumbered == count - 1:
        return {}
    irregular = regular < (count - 1) / 2
    if (
        (disorder or irregular)
        and all((steps > 0).all() for _, steps in _steps(rows, count, "stamp"))
        and count > 9
    ):
        report.warn(
            "odd_sample_numbers",
            gettext_noop(
                "The sample numbers of %(file)s do not count up one by one. They were ignored, because its "
                "time stamps show that the rows are in order."
            ),
        )
        return {}
    if irregular:
        raise mismatch(report)
    if disorder:
        raise report.error(
            "samples_out_of_order",
            gettext_noop(
                "The sample numbers repeat or go back at sample %(sample)d, so the data is damaged."
            ),
            gettext_noop("Copy or export the record from the instrument again."),
            sample=disorder[0],
        )
    check_stretch_count(len(skips), report)
    return skips


def _runs(rates: tuple[tuple[float, int], ...], count: int, skips: dict[int, int]) -> tuple[Stretch, ...]:
    """A sample's period follows it. Rates are declared by sample number, which lost samples use up too."""
    runs = []
    index, number, time_s = 0, 0, 0.0
    for row, stop in pairwise([0, *skips, count]):
        for present, left in ((False, skips.get(row, 0)), (True, stop - row)):
            while left:
                while index < len(rates) - 1 and rates[index][1] <= number:
                    index += 1
                rate_hz, end = rates[index]
                taken = left if index == len(rates) - 1 else min(left, end - number)
                if present:
                    runs.append(Stretch(stop - left, taken, time_s, rate_hz))
                left, number, time_s = left - taken, number + taken, time_s + taken / rate_hz
    return tuple(runs)


def _tick_s(rows: Rows, count: int, config: Config, report: Report) -> float:
    """A writer that pads its dates to nine decimals may still count microseconds, which shows in the rate."""
    _, steps = next(_steps(rows, count, "stamp"), (0, np.zeros(1)))
    if not (config.nanoseconds and 0 < steps.mean() * config.tick_s < 1 / _FASTEST_STAMPED_HZ):
        return config.tick_s
    report.warn(
        "stamp_unit_assumed",
        gettext_noop(
            "The time stamps of %(file)s were read as microseconds, because nanoseconds would mean "
            "%(rate_hz).0f samples a second. If that is the true rate, put it in the configuration."
        ),
        rate_hz=1 / (float(steps.mean()) * config.tick_s),
    )
    return config.tick_s * 1e3


def _from_stamps(rows: Rows, count: int, tick_s: float, scratch: Path, report: Report) -> Timing | None:
    path, ticks = new_file(scratch), 0.0
    with path.open("wb") as file:
        file.write(np.zeros(1).data)
        for _, steps in _steps(rows, count, "stamp"):
            if not (steps >= 0).all():
                return None
            elapsed = ticks + np.cumsum(steps)
            ticks = float(elapsed[-1])
            file.write((elapsed * tick_s).data)
    if not ticks:
        return None
    times_s = partial(read_reals, path)
    return Timing(count, stretches_from_times(times_s, count, tick_s, report), times_s)


def _compare_with_stamps(rows: Rows, timing: Timing, tick_s: float, report: Report) -> None:
    """The standard lets the rate win, but a wrong rate would shift every frequency."""
    stamped_s = 0.0
    for _, steps in _steps(rows, timing.samples, "stamp"):
        if not (steps >= 0).all():
            return
        stamped_s += float(steps.sum()) * tick_s
    rated_s = float(timing.times_s(timing.samples - 1, timing.samples)[0])
    slack_s = 0.02 * rated_s + tick_s + sum(1 / each.rate_hz for each in timing.stretches)
    if stamped_s and abs(stamped_s - rated_s) > slack_s:
        report.warn(
            "stamps_disagree",
            gettext_noop(
                "%(file)s lasts %(rated_s).6g s by its sampling rate, but %(stamped_s).6g s by its "
                "time stamps. "
                "The rate was used: check that the measured frequency is plausible."
            ),
            rated_s=rated_s,
            stamped_s=stamped_s,
        )


def _warn_truncated(
    timing: Timing, declared: int, rates: tuple[tuple[float, int], ...], report: Report
) -> None:
    lost_s = (declared - timing.samples) / timing.stretches[-1].rate_hz
    if len(rates) > 1:
        lost_s = _runs(rates, declared, {})[-1].end_s - sum(
            each.count / each.rate_hz for each in timing.stretches
        )
    report.warn(
        "truncated",
        gettext_noop(
            "%(file)s is incomplete: it holds %(present)d of the %(declared)d rows declared, so "
            "%(lost_s).6g s "
            "are missing. Only the rows present were read. Copy or export the record from the "
            "instrument again."
        ),
        present=timing.samples,
        declared=declared,
        lost_s=lost_s,
    )
