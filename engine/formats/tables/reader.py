"""A grid with a known layout becomes a recording."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import InputError, Integers, gettext_noop
from engine.formats import limits
from engine.formats.inputs import InputFile, Reading, ReadOptions
from engine.formats.recording import Part, Recording
from engine.formats.report import Report, excerpt, listing
from engine.formats.scratch import MatrixSource, new_file
from engine.formats.tables.body import Body, read_body
from engine.formats.tables.delimited import text_grids
from engine.formats.tables.grid import Grid
from engine.formats.tables.layout import Layout
from engine.formats.tables.parquet import ParquetGrid
from engine.formats.tables.phasor_header import EXAMPLE, recognise
from engine.formats.tables.times import read_times
from engine.formats.tables.workbook import sheet_grids
from engine.formats.timebase import warn_of_gaps


def read_text(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report = Report(file.name)
    return _first_known(text_grids(file.path, options.encoding, report), scratch, options, report)


def read_parquet(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report = Report(file.name)
    return _first_known([ParquetGrid(file.path, scratch, report)], scratch, options, report)


def read_workbook(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report = Report(file.name)
    sheets = sheet_grids(file, report)
    names = [each.name for each in sheets]
    if options.sheet is not None and options.sheet not in names:
        raise report.error(
            "unknown_sheet",
            gettext_noop("The workbook has no sheet “%(sheet)s”."),
            gettext_noop("Choose one of these: %(sheets)s."),
            sheet=excerpt(options.sheet),
            sheets=listing(names, 20),
        )
    recordings, skipped, first_head = [], [], list[list[str]]()
    while sheets:
        # Taken off the list, so that only one sheet at a time is in memory.
        sheet = sheets.pop(0)
        if options.sheet not in (None, sheet.name):
            continue
        own = Report(file.name if len(names) == 1 else f"{file.name} [{sheet.name}]", report.warnings)
        if layout := recognise(sheet.head, own):
            recordings.append(_recording(sheet, layout, scratch, options, own))
        elif sheet.head:
            skipped.append(sheet.name)
            first_head = first_head or sheet.head
    if not recordings:
        raise _unrecognised(first_head, report)
    if skipped:
        report.warn(
            "sheets_skipped",
            gettext_noop("These sheets of %(file)s hold no phasor table and were left out: %(sheets)s."),
            sheets=listing(skipped),
        )
    return Reading(tuple(recordings), tuple(report.warnings))


def _first_known(grids: Iterable[Grid], scratch: Path, options: ReadOptions, report: Report) -> Reading:
    heads = []
    for grid in grids:
        if layout := recognise(grid.head, report):
            recording = _recording(grid, layout, scratch, options, report)
            return Reading((recording,), tuple(report.warnings))
        heads.append(grid.head)
    raise _unrecognised(heads[0], report)


def _unrecognised(head: list[list[str]], report: Report) -> InputError:
    return report.error(
        "unknown_layout",
        gettext_noop("This layout is not recognised. The file begins “%(begins)s”."),
        gettext_noop("Give a COMTRADE record, or a phasor table with a header such as: %(header)s"),
        begins=excerpt(next((",".join(row) for row in head if any(row)), ""), 80),
        header=EXAMPLE,
    )


def _recording(grid: Grid, layout: Layout, scratch: Path, options: ReadOptions, report: Report) -> Recording:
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
    column = body.names[layout.time_columns[-1]]
    options = replace(options, time_unit=options.time_unit or layout.time_unit)
    times = read_times(pl.concat(body.times), rows, column, body.spelling, options, report)
    columns = _kept_columns(body, len(rows), report)
    as_read = MatrixSource(path, len(body.names), np.array(columns), np.arange(len(rows)), np.empty(0))
    measured = [at for at, index in enumerate(columns) if layout.channels[index].part is not Part.OTHER]
    order = _in_time_order(
        times.instants_us, rows, replace(as_read, columns=as_read.columns[measured]), column, report
    )
    instants_us = times.instants_us[order]
    seconds = (instants_us - instants_us[0]) / 1e6
    period_s = _period_s(instants_us, report)
    return Recording(
        name=report.file,
        kind=layout.kind,
        start=times.moment(int(order[0])),
        samples=len(order),
        duration_s=round(float(seconds[-1]) + (period_s or 0.0), 6),
        channels=tuple(layout.channels[index] for index in columns),
        source=replace(as_read, rows=order, seconds=seconds),
        period_s=period_s,
        dated=times.dated,
    )


def _kept_columns(body: Body, count: int, report: Report) -> list[int]:
    channels = {
        index: channel
        for index, channel in body.layout.channels.items()
        if index not in body.layout.unnamed or body.missing[index] < count
    }
    if unknown := [each.name for each in channels.values() if each.part is Part.OTHER]:
        report.warn(
            "unknown_columns",
            gettext_noop(
                "These columns of %(file)s are not analysed, because their names are not like Ua_h5_V or "
                "Smelter:Ia_h5_deg: %(columns)s."
            ),
            columns=listing(unknown),
        )
    if holed := [
        index for index, each in channels.items() if each.part is not Part.OTHER and body.missing[index]
    ]:
        report.warn_of_missing(
            int(body.missing[holed].sum()), listing([channels[index].name for index in holed])
        )
    return list(channels)


def _in_time_order(
    instants_us: Integers, rows: Integers, source: MatrixSource, column: str, report: Report
) -> Integers:
    """Positions of the rows, sorted by time, with exact repeats left out."""
    order = np.argsort(instants_us, kind="stable")
    repeats = 1 + np.flatnonzero(np.diff(instants_us[order]) == 0)
    earlier, later = (replace(source, rows=order[each]) for each in (repeats - 1, repeats))
    every, batch = range(len(source.columns)), limits.rows_per_batch(source.width)
    for first in range(0, len(repeats), batch):
        one, other = (each.values(first, first + batch, every) for each in (earlier, later))
        differing = ((one != other) & ~(np.isnan(one) & np.isnan(other))).any(axis=0)
        for index in first + np.flatnonzero(differing)[: limits.MAX_PROBLEMS]:
            report.add(
                "repeated_time",
                gettext_noop("Row %(other)d has the same time, but other values."),
                gettext_noop(
                    "Delete the wrong row. If a spreadsheet dropped the fractions of seconds, use the"
                    " original file."
                ),
                row=int(rows[later.rows[index]]),
                column=column,
                other=int(rows[earlier.rows[index]]),
            )
        report.check()
    if repeats.size:
        report.warn(
            "repeated_rows",
            gettext_noop(
                "Rows of %(file)s that repeat an earlier row were left out: %(count)d, the first at "
                "row %(row)d."
            ),
            count=len(repeats),
            row=int(rows[later.rows.min()]),
        )
    order = np.delete(order, repeats)
    if (backward := np.flatnonzero(np.diff(order) < 0)).size:
        report.warn(
            "rows_sorted",
            gettext_noop("The rows of %(file)s are not in order of time (see row %(row)d), and were sorted."),
            row=int(rows[order[backward[0]]]),
        )
    return order


def _period_s(instants_us: Integers, report: Report) -> float | None:
    steps_s = np.diff(instants_us) / 1e6
    if not steps_s.size:
        return None
    period_s = float(np.quantile(steps_s, 0.5, method="lower"))
    if (gaps := np.flatnonzero(steps_s > 1.5 * period_s)).size:
        first_s = float(instants_us[gaps[0]] - instants_us[0]) / 1e6 + period_s
        warn_of_gaps(len(gaps), float((steps_s[gaps] - period_s).sum()), first_s, report)
    return period_s
