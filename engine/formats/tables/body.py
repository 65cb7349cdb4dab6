"""The rows below a header: values go to a scratch file, and every bad cell to the report."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import Bools, Integers, Reals, gettext_noop
from engine.formats.limits import MAX_PROBLEMS
from engine.formats.recording import Part
from engine.formats.report import Report, excerpt, listing
from engine.formats.tables.complex_cells import parse_complex
from engine.formats.tables.grid import Batch, Grid
from engine.formats.tables.layout import Layout
from engine.formats.tables.numbers import Parsed, Spelling, find_spelling, parse_numbers

_LARGEST = 1e30
"""Instruments write 9.9e37 and the like for an overflow."""
_IN_PERCENT = (Part.PERCENT, Part.THD, Part.NEGATIVE_UNBALANCE, Part.ZERO_UNBALANCE)
_SUMMARY = re.compile(r"(?i)\W*(min|max|avg|average|mean|total|sum|мин|макс|сред|итог)")
_NOT_FLAGGED = r"(?i)^[-–—\s'\"]*(no?|false|ok|none|nan|null|n/a|nein|nie|нет|unflagged)?[\s'\"]*$"


@dataclass
class Body:
    """The scratch file has a column for each of the header's, and a row for each row of data."""

    layout: Layout
    names: list[str]
    spelling: Spelling
    report: Report
    missing: Integers
    rows: list[Integers] = field(default_factory=list)
    times: list[pl.Series] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)
    summaries: list[int] = field(default_factory=list)
    cut: tuple[int, int] | None = None
    """A short row and its number of fields. It is forgiven if it proves to be the last."""

    def take(self, batch: Batch) -> Reals:
        numbers, times = batch.numbers, _time_cells(batch, self.layout.time_columns)
        measured = _measured(self.layout)
        bad, ambiguous = np.zeros(numbers.shape, bool), np.zeros(numbers.shape, bool)
        angles = np.zeros((len(numbers), len(self.layout.angles)))
        for index in batch.cells.keys() & self.layout.channels.keys():
            channel = self.layout.channels[index]
            unit = "%" if channel.part in _IN_PERCENT else channel.unit
            parsed = parse_numbers(batch.cells[index], self.spelling, unit)
            if index in self.layout.angles:
                _take_complex(
                    batch.cells[index], parsed, angles[:, self.layout.angles[index] - len(self.names)]
                )
            if channel.part is Part.FLAG:
                parsed.values[:] = _flags(batch.cells[index], parsed.values)
            elif index not in measured:
                parsed.values[parsed.ambiguous] = np.nan
            else:
                bad[:, index], ambiguous[:, index] = parsed.bad, parsed.ambiguous
            np.copyto(numbers[:, index], parsed.values, where=np.isnan(numbers[:, index]))
        keep = self._data_rows(batch, times, measured)
        self._check_cells(batch, keep, bad, ambiguous)
        if self.layout.angles:
            angles[np.isnan(numbers[:, list(self.layout.angles)])] = np.nan
            numbers = np.hstack([numbers, angles])
        if not keep.all():
            numbers, times = numbers[keep], times.filter(keep)
        self.rows.append(batch.rows[keep])
        self.times.append(times)
        if (missing := np.isnan(numbers)).any():
            self.missing += missing.sum(axis=0)
        return numbers

    def _data_rows(self, batch: Batch, times: pl.Series, measured: list[int]) -> Bools:
        """Leaves out blank rows, notes (units, a repeated header, a footer) and rows of the wrong width."""
        timed = times.is_not_null()
        if times.dtype == pl.String:
            timed = times.str.contains(r"^[-+−.,]?\d|\d:\d\d").fill_null(False)
        keep = timed.to_numpy(writable=True)
        untimed = np.flatnonzero(~keep)
        keep[untimed] = ~np.isnan(batch.numbers[untimed][:, measured]).all(axis=1)
        blank = np.flatnonzero(~keep).tolist()
        for index in untimed[keep[untimed]].tolist():
            labels = (
                str(cells[index] or "")
                for at, cells in batch.cells.items()
                if at <= max(self.layout.time_columns, default=-1)
            )
            if any(map(_SUMMARY.match, labels)):
                keep[index] = False
                self.summaries.append(int(batch.rows[index]))
        for index in blank:
            texts = [str(cells[index] or "").strip() for cells in batch.cells.values()]
            self._refuse_new_header(texts, int(batch.rows[index]))
            if any(texts):
                self.notes.append(int(batch.rows[index]))
        last = int(np.flatnonzero(keep).max(initial=-1))
        if self.cut and last >= 0:
            self._wrong_width(*self.cut)
            self.cut = None
        for index, found in batch.field_counts.items():
            if index == last and found < len(self.names):
                self.cut = int(batch.rows[index]), found
            elif keep[index]:
                self._wrong_width(int(batch.rows[index]), found)
            keep[index] = False
        return keep

    def _refuse_new_header(self, texts: list[str], row: int) -> None:
        """Two files pasted together are fine, unless their columns differ."""
        own = [name.casefold() for name in self.names]
        found = [text.strip("\ufeff'\"").casefold() for text in texts]
        # Where the header has several rows, one of them alone is no other header.
        timed = (
            ()
            if all(text in name for text, name in zip(found, own, strict=False))
            else self.layout.time_columns[:1]
        )
        if len(found) == len(own) and found != own and any(own[at] in found for at in timed):
            self.report.add(
                "header_changes",
                gettext_noop("A second header, with other columns, begins here."),
                gettext_noop("Put each table in a file of its own."),
                row=row,
            )

    def _wrong_width(self, row: int, found: int) -> None:
        self.report.add(
            "wrong_field_count",
            gettext_noop("The row has %(found)d fields, but the header has %(declared)d."),
            gettext_noop(
                "Give the row one field for each column. Decimal commas need another separator, such as ;."
            ),
            row=row,
            found=found,
            declared=len(self.names),
        )

    def _check_cells(self, batch: Batch, keep: Bools, bad: Bools, ambiguous: Bools) -> None:
        lowest, highest = np.full(len(self.names), -np.inf), np.full(len(self.names), np.inf)
        for index in () if self.layout.foreign else _measured(self.layout):
            lowest[index] = -_LARGEST if self.layout.channels[index].part in (Part.ANGLE, Part.SAMPLE) else 0
            highest[index] = _LARGEST
        impossible = (batch.numbers < lowest) | (batch.numbers > highest)

        def places(faults: Bools, most: int = MAX_PROBLEMS) -> list[list[int]]:
            return np.argwhere(faults & keep[:, None])[:most].tolist() if faults.any() else []

        for position, index in places(bad):
            self.report.add(
                "bad_number",
                gettext_noop("“%(text)s” is not a number."),
                gettext_noop("Correct the value, or leave it empty if it is missing."),
                row=int(batch.rows[position]),
                column=self.names[index],
                text=excerpt(batch.cells[index][position]),
            )
        for position, index in places(impossible):
            self.report.add(
                "impossible_value",
                gettext_noop("%(value)s is not a possible value here."),
                gettext_noop(
                    "If it stands for a missing value, leave the cell empty. Magnitudes are never negative."
                ),
                row=int(batch.rows[position]),
                column=self.names[index],
                value=f"{batch.numbers[position, index]:g}",
            )
        for position, index in places(ambiguous, 1):
            self.report.add(
                "ambiguous_decimal",
                gettext_noop("The mark in “%(text)s” could begin the decimals or group the thousands."),
                gettext_noop("Choose the decimal mark."),
                row=int(batch.rows[position]),
                column=self.names[index],
                text=excerpt(batch.cells[index][position]),
            )


def read_body(grid: Grid, layout: Layout, path: Path, decimal_mark: str | None, report: Report) -> Body:
    given = ["" if index in layout.unnamed else name for index, name in enumerate(layout.names)]
    names = [excerpt(name, 200) for name in given]
    measured = _measured(layout)
    as_text = set(range(len(names))) - set(measured)
    samples = (
        pl.concat([pl.Series(dtype=pl.String), *(batch.cells[i] for i in measured if i in batch.cells)])
        for batch in grid.batches(layout.header, given, as_text, None)
    )
    spelling = (
        Spelling(decimal_mark, groups=True) if decimal_mark else find_spelling(samples, grid.usual_mark)
    )
    body = Body(layout, names, spelling, report, np.zeros(layout.width, np.int64))
    with path.open("wb") as file:
        for batch in grid.batches(layout.header, given, as_text, spelling.mark):
            file.write(np.ascontiguousarray(body.take(batch)).data)
            if len(report.problems) >= MAX_PROBLEMS:
                break
    if body.cut:
        report.warn(
            "last_row_cut",
            gettext_noop("The last row of %(file)s, row %(row)d, is cut off and was left out."),
            row=body.cut[0],
        )
    if body.notes:
        report.warn(
            "rows_skipped",
            gettext_noop("Rows of %(file)s with text but no time and no values were left out: %(rows)s."),
            rows=listing([str(row) for row in body.notes[:10]]),
        )
    if body.summaries:
        report.warn(
            "summaries_skipped",
            gettext_noop("Rows of %(file)s that sum up the others were left out: %(rows)s."),
            rows=listing([str(row) for row in body.summaries[:10]]),
        )
    return body


def _measured(layout: Layout) -> list[int]:
    own = {index: each for index, each in layout.channels.items() if index < len(layout.names)}
    measured = [index for index, each in own.items() if each.part not in (Part.OTHER, Part.FLAG)]
    # A table in which nothing is known can only be a waveform, whose every column is a signal.
    return measured or sorted(layout.bare)


def _take_complex(cells: pl.Series, parsed: Parsed, angles: Reals) -> None:
    magnitudes, own = parse_complex(cells)
    found = ~np.isnan(magnitudes)
    # A number with no imaginary part may be written as a plain one.
    angles[:] = np.where(found, own, 180 * (parsed.values < 0))
    parsed.values[:] = np.where(found, magnitudes, np.abs(parsed.values))
    parsed.bad[found] = False


def _flags(cells: pl.Series, numbers: Reals) -> Reals:
    clear = cells.cast(pl.String).str.contains(_NOT_FLAGGED).fill_null(True).to_numpy()
    return np.where(np.isnan(numbers), ~clear, numbers)


def _time_cells(batch: Batch, columns: tuple[int, ...]) -> pl.Series:
    if not columns:
        return pl.repeat(None, len(batch.rows), dtype=pl.Float64, eager=True)
    parts = [
        batch.cells.get(index, pl.Series(batch.numbers[:, index], nan_to_null=True)) for index in columns
    ]
    if len(parts) == 1 and parts[0].dtype != pl.String:
        return parts[0]
    *dates, times = (each.cast(pl.String).str.strip_chars(" \t\xa0'").replace("", None) for each in parts)
    # A spreadsheet gives a date its midnight, and a time of day its own day zero.
    times = times.str.replace(r"^1899-12-3[01] ", "")
    if not dates:
        return times
    days = dates[0].str.replace(r" 00:00:00(\.0+)?$", "")
    # Cells that lost their format show a count of days, and a fraction of one.
    counted = days.str.extract(r"^([3-6]\d{4})(?:\.0)?$").cast(pl.Int32, strict=False) - 25_569
    fraction = times.str.extract(r"^(0|0[.,]\d+)$").str.replace(",", ".").cast(pl.Float64, strict=False)
    clock = (fraction * 86_400e3).round().cast(pl.Int64).cast(pl.Datetime("ms")).dt.to_string("%T%.3f")
    joined = counted.cast(pl.Date).cast(pl.String).fill_null(days) + " " + clock.fill_null(times)
    return times.zip_with(times.str.contains(r"^\d{4}-|^\d+[./]\d+[./]\d+\s").fill_null(False), joined)
