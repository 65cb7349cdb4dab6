"""A grid with a known layout becomes a recording."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import Integers, Reals, gettext_noop
from engine.formats import limits
from engine.formats.clock import UNDATED, warn_undated
from engine.formats.inputs import ReadOptions
from engine.formats.recording import Channel, Part, Recording, RecordKind, Stretch
from engine.formats.report import Report, listing
from engine.formats.scratch import MatrixSource, new_file
from engine.formats.tables import cleaning
from engine.formats.tables.body import Body, read_body
from engine.formats.tables.foreign import kind_of
from engine.formats.tables.grid import Grid
from engine.formats.tables.layout import Layout
from engine.formats.tables.ordering import in_time_order, usual_period_s
from engine.formats.tables.time_names import Stated, stated_in
from engine.formats.tables.times import Times, read_times
from engine.formats.timebase import (
    join_similar,
    moved_to_period_start,
    stretches_from_times,
    warn_of_irregularities,
)

_SLOWEST_SAMPLING_US = 8000
"""Under half a cycle, which no RMS value or phasor is."""


def assemble(
    grid: Grid, layout: Layout, scratch: Path, options: ReadOptions, report: Report
) -> tuple[Recording, tuple[float, ...]]:
    """The recording, and the codes that were taken for invalid values."""
    path = new_file(scratch)
    body = read_body(grid, layout, path, options.decimal_mark, report)
    rows = np.concatenate([np.empty(0, np.int64), *body.rows])
    if not rows.size:
        report.check()
        raise report.error(
            "no_rows",
            gettext_noop("The table has a header, but no complete row of data."),
            gettext_noop("Export it again, with the measured period selected."),
        )
    column = "".join(body.names[index] for index in layout.time_columns[-1:])
    stated = stated_in(grid.head, layout)
    options = replace(options, time_unit=options.time_unit or stated.unit)
    times = _times(body, rows, column, stated, options, report)
    source = MatrixSource(path, layout.width, np.arange(layout.width), np.arange(len(rows)), np.empty(0))
    kind = layout.kind or _kind(layout, times, source, column, options, report)
    channels, codes = _channels(body, kind, len(rows), report), tuple[float, ...]()
    if layout.foreign:
        codes = cleaning.remove_codes(source, channels, layout.invalid_values, report)
        cleaning.unsign(source, channels, report)
        channels = cleaning.in_degrees(source, channels, report)
    measured = np.array([index for index, each in channels.items() if each.part is not Part.OTHER], int)
    elapsed, per_s = times.instants_us - times.instants_us.min(), 10**6
    if kind is RecordKind.WAVEFORM and elapsed.max() < 10**15:
        elapsed, per_s = elapsed * 1000 + times.rest_ns, 10**9
    order = in_time_order(elapsed, rows, replace(source, columns=measured), column, report)
    elapsed = elapsed[order] - elapsed[order[0]]
    source = replace(source, columns=np.array(list(channels), int), rows=order, seconds=elapsed / per_s)
    start, period_s, stretches = times.moment(int(order[0])), None, tuple[Stretch, ...]()
    if kind is RecordKind.WAVEFORM:
        stretches = _stretches(source, _tick(elapsed) / per_s, report)
        # Counted from a trigger, it would straddle two 10-minute intervals.
        start = start if times.dated else max(start, UNDATED)
    else:
        period_s = usual_period_s(elapsed, report)
    recording = Recording(
        name=report.file,
        kind=kind,
        start=start,
        samples=len(order),
        duration_s=stretches[-1].end_s
        if stretches
        else round(float(source.seconds[-1]) + (period_s or 0), 6),
        channels=tuple(channels.values()),
        source=source,
        stretches=stretches,
        period_s=period_s,
        dated=times.dated,
    )
    stamps_end = options.time_stamps == "end" if options.time_stamps else layout.stamps_end
    return moved_to_period_start(recording, report) if stamps_end else recording, codes


def _times(
    body: Body, rows: Integers, column: str, stated: Stated, options: ReadOptions, report: Report
) -> Times:
    layout = body.layout
    if not layout.step_s:
        cells = pl.concat(body.times)
        return read_times(cells, rows, column, body.spelling, options, report, stated)
    report.check()
    warn_undated(report)
    micros = np.arange(len(rows)) * layout.step_s * 1e6
    whole = np.rint(micros)
    return Times(whole.astype(np.int64), None, False, np.rint((micros - whole) * 1e3).astype(np.int64))


def _kind(
    layout: Layout, times: Times, source: MatrixSource, column: str, options: ReadOptions, report: Report
) -> RecordKind:
    steps_us = np.diff(np.sort(times.instants_us))
    distinct = steps_us[steps_us > 0] if times.dated else steps_us
    if layout.bare and distinct.size and np.median(distinct) < _SLOWEST_SAMPLING_US:
        return RecordKind.WAVEFORM
    bare = {index: layout.channels[index] for index in sorted(layout.bare)}
    # An RMS current may carry the sign of its direction, but a voltage that changes sign is a waveform.
    telling = [index for index, each in bare.items() if each.si_unit == "V" and each.part is Part.RMS]
    if not telling and not times.dated and not options.time_unit:
        telling = [index for index, each in bare.items() if each.si_unit or each.part is Part.RMS]
    if any(map(_swings, source.values(0, limits.rows_per_batch(source.width), telling))):
        raise report.error(
            "ambiguous_time_unit" if not times.dated else "slow_waveform",
            gettext_noop("The values swing about zero like a waveform's, but their times are too far apart."),
            gettext_noop("Choose the unit of the time column.")
            if not times.dated
            else gettext_noop(
                "Export the times with their fractions of a second, or give the step in a profile."
            ),
            column=column,
        )
    return kind_of(list(layout.channels.values()))


def _swings(values: Reals) -> bool:
    """A code such as -999 is negative too, but always the same."""
    return bool(len(np.unique(values[values < 0])) > 2 and np.mean(values < 0) > 0.2 and (values > 0).any())


def _channels(body: Body, kind: RecordKind, count: int, report: Report) -> dict[int, Channel]:
    layout = body.layout
    channels = {
        index: channel
        for index, channel in layout.channels.items()
        if index not in layout.unnamed or body.missing[index] < count
    }
    for index, each in channels.items() if kind is RecordKind.WAVEFORM else ():
        sampled = each.part in (Part.SAMPLE, Part.RMS) if layout.kind else each.part is Part.SAMPLE
        sampled |= index in layout.bare and body.missing[index] < count
        channels[index] = replace(each, signal=each.name, part=Part.SAMPLE if sampled else Part.OTHER)
    for index, each in channels.items() if kind is not RecordKind.WAVEFORM else ():
        channels[index] = replace(each, part=Part.OTHER) if each.part is Part.SAMPLE else each
    if not layout.foreign and (unknown := [c.name for c in channels.values() if c.part is Part.OTHER]):
        report.warn(
            "unknown_columns",
            gettext_noop(
                "These columns of %(file)s are not analysed, because their names are not like Ua_h5_V or "
                "Smelter:Ia_h5_deg: %(columns)s."
            ),
            columns=listing(unknown),
        )
    counted = [index for index, each in channels.items() if each.part not in (Part.OTHER, Part.FLAG)]
    if holed := [index for index in counted if body.missing[index]]:
        report.warn_of_missing(
            int(body.missing[holed].sum()), listing([channels[index].name for index in holed])
        )
    return channels


def _tick(elapsed: Integers) -> int:
    """To what the times were rounded. Times that step by just that much are exact."""
    tick = 1
    while tick < 10**9 and not (elapsed % (10 * tick)).any():
        tick *= 10
    return tick if len(elapsed) > 1 and np.median(np.diff(elapsed)) > tick else 0


def _stretches(source: MatrixSource, tick_s: float, report: Report) -> tuple[Stretch, ...]:
    if len(source.seconds) < 2:
        raise report.error(
            "single_sample",
            gettext_noop("One row is no waveform."),
            gettext_noop("Export it again, with the measured period selected."),
        )
    # A spreadsheet or a clock of limited precision moves each time by up to a microsecond.
    jitter_s = min(1e-6, 0.1 * float(np.median(np.diff(source.seconds))))
    stretches = stretches_from_times(source.times_s, len(source.seconds), max(tick_s, jitter_s), report)
    stretches = join_similar(stretches)
    warn_of_irregularities(stretches, report)
    return stretches
