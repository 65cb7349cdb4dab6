"""When a waveform's samples were taken, and which runs of them count as evenly sampled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from engine.common import Reals, gettext_noop
from engine.formats import limits
from engine.formats.recording import Recording, Stretch
from engine.formats.report import Report

RATE_TOLERANCE = 0.02
"""A relay that follows the line frequency moves its rate by less; a real change of rate is far larger."""


def even_times_s(stretches: Sequence[Stretch], first: int, stop: int) -> Reals:
    pieces = [
        _even_piece_s(each, max(first - each.first, 0), min(stop - each.first, each.count))
        for each in stretches
        if each.first < stop and first < each.first + each.count
    ]
    return pieces[0] if len(pieces) == 1 else np.concatenate([np.empty(0), *pieces])


def _even_piece_s(stretch: Stretch, first: int, stop: int) -> Reals:
    times_s = np.arange(first, stop, dtype=np.float64)
    times_s /= stretch.rate_hz
    times_s += stretch.start_s
    return times_s


def join_similar(runs: Sequence[Stretch]) -> tuple[Stretch, ...]:
    """Adjoining runs of nearly equal rates become one stretch at their mean rate."""
    groups: list[list[Stretch]] = []
    low = high = 0.0
    for run in runs:
        low, high = min(low, run.rate_hz), max(high, run.rate_hz)
        if groups and high <= low * (1 + RATE_TOLERANCE) and run.start_s - groups[-1][-1].end_s < 0.5 / high:
            groups[-1].append(run)
        else:
            groups.append([run])
            low = high = run.rate_hz
    return tuple(map(_joined, groups))


def _joined(runs: list[Stretch]) -> Stretch:
    head, count = runs[0], sum(run.count for run in runs)
    if all(run.rate_hz == head.rate_hz for run in runs):
        return replace(head, count=count)
    rate_hz = count / (runs[-1].end_s - head.start_s)
    wander_s = max(abs(run.start_s - head.start_s - (run.first - head.first) / rate_hz) for run in runs)
    return Stretch(head.first, count, head.start_s, rate_hz, wander_s)


def stretches_from_times(
    times_s: Callable[[int, int], Reals], count: int, tick_s: float, report: Report
) -> tuple[Stretch, ...]:
    """Split two or more rising times, rounded to `tick_s`, wherever their step changes.

    A step is the period of the sample before it. One step unlike both neighbours is a gap.
    """
    batch = limits.rows_per_batch(1)
    changes = [0]
    for first in range(0, count - 2, batch):
        steps = np.diff(times_s(first, min(first + batch + 2, count)))
        allowed = np.maximum(1.5 * tick_s, 2 * RATE_TOLERANCE * np.minimum(steps[1:], steps[:-1]))
        changes += (first + 1 + np.flatnonzero(np.abs(np.diff(steps)) > allowed)).tolist()
        check_stretch_count(len(changes), report)
    runs = [(first, stop) for first, stop in pairwise([*changes, count - 1]) if stop - first > 1]
    runs = runs or [(0, count - 1)]
    # Samples between two runs go with the earlier run if they continue it, and otherwise stand alone.
    stretches: list[Stretch] = []
    done, rate_hz = 0, 0.0
    for (first, last), (following, _) in pairwise([*runs, (count, count)]):
        start_s = float(times_s(first, first + 1)[0])
        span_s = float(times_s(last, last + 1)[0]) - start_s
        if span_s <= 0:
            continue
        rate_hz = (last - first) / span_s
        stretches += _lone_samples(times_s, done, first, rate_hz)
        done = min(last + 1, following)
        stretches.append(_with_wander(Stretch(first, done - first, start_s, rate_hz), times_s))
    if not rate_hz or count - sum(each.count for each in stretches) > limits.MAX_STRETCHES:
        check_stretch_count(limits.MAX_STRETCHES + 1, report)
    return (*stretches, *_lone_samples(times_s, done, count, rate_hz))


def _lone_samples(
    times_s: Callable[[int, int], Reals], first: int, stop: int, rate_hz: float
) -> list[Stretch]:
    return [Stretch(row, 1, float(time), rate_hz) for row, time in enumerate(times_s(first, stop), first)]


def _with_wander(stretch: Stretch, times_s: Callable[[int, int], Reals]) -> Stretch:
    wander_s, end, batch = 0.0, stretch.first + stretch.count, limits.rows_per_batch(1)
    for first in range(stretch.first, end, batch):
        stop = min(first + batch, end)
        wander_s = max(wander_s, np.abs(times_s(first, stop) - even_times_s([stretch], first, stop)).max())
    return replace(stretch, wander_s=float(wander_s))


def check_stretch_count(count: int, report: Report) -> None:
    if count > limits.MAX_STRETCHES:
        raise report.error(
            "uneven_sampling",
            gettext_noop("The samples are too unevenly spaced to be a waveform."),
            gettext_noop("Export the record again at a fixed sampling rate."),
        )


def warn_of_irregularities(stretches: Sequence[Stretch], report: Report) -> None:
    gaps = [
        (a.end_s, b.start_s - a.end_s)
        for a, b in pairwise(stretches)
        if (b.start_s - a.end_s) * a.rate_hz > 0.5
    ]
    if gaps:
        warn_of_gaps(len(gaps), sum(length for _, length in gaps), gaps[0][0], report)
    worst = max(stretches, key=lambda each: each.wander_s * each.rate_hz)
    if worst.wander_s * worst.rate_hz > 0.1:
        report.warn(
            "varying_rate",
            gettext_noop(
                "The sampling rate of %(file)s varies a little and is taken as its mean, %(rate_hz).2f Hz. "
                "No sample is more than %(wander_ms).3f ms from where that rate puts it."
            ),
            rate_hz=worst.rate_hz,
            wander_ms=worst.wander_s * 1e3,
        )


def warn_of_gaps(count: int, total_s: float, first_s: float, report: Report) -> None:
    report.warn(
        "time_gaps",
        gettext_noop(
            "%(file)s has gaps in time: %(count)d, of %(total_s).6g s in all, the first %(first_s).6g"
            " s after "
            "the start. They are not filled in."
        ),
        count=count,
        total_s=total_s,
        first_s=first_s,
    )


def moved_to_period_start(recording: Recording, report: Report) -> Recording:
    """For rows that are stamped with the end of their period. Waveforms have none, and stay as they are."""
    if not recording.period_s:
        return recording
    report.warn(
        "stamps_moved",
        gettext_noop("The times of %(file)s are each period's end, and were moved to its start."),
    )
    return replace(recording, start=recording.start - timedelta(seconds=recording.period_s))
