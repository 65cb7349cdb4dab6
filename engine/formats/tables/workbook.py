"""The sheets of an XLSX workbook."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import IO, Literal

import fastexcel
import numpy as np
import polars as pl

from engine.common import gettext_noop
from engine.formats import limits
from engine.formats.archives import bounded_archive
from engine.formats.inputs import InputFile
from engine.formats.report import Report
from engine.formats.tables.grid import HEAD_ROWS, Batch
from engine.formats.tables.native import refusing_damage

_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,18})""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?0*(\d{1,18})""")


def sheet_grids(file: InputFile, report: Report) -> list[SheetGrid]:
    with bounded_archive(file, limits.MAX_WORKBOOK_BYTES) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                if _cells_claimed(stream) > limits.MAX_WORKBOOK_CELLS:
                    raise report.error(
                        "sheet_too_large",
                        gettext_noop("A sheet spans more than %(millions)d million cells."),
                        gettext_noop("Delete stray cells far from the table, or save it as CSV or Parquet."),
                        millions=limits.MAX_WORKBOOK_CELLS // 10**6,
                    )
    with refusing_damage(report):
        book = fastexcel.read_excel(file.path.read_bytes())
        return [SheetGrid(book, name, report) for name in book.sheet_names]


def _cells_claimed(xml: IO[bytes]) -> int:
    """The library allocates a sheet's whole rectangle, and every string declared, and aborts if it cannot."""
    rows = columns = strings = 0
    tail = b""
    while block := xml.read(2**20):
        if places := _PLACE.findall(tail + block):
            letters, numbers = (set(each) for each in zip(*places, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *(reduce(lambda n, c: 26 * n + c % 32, each[:9], 0) for each in letters))
        strings = max([strings, *map(int, _STRING_COUNT.findall(tail + block))])
        tail = block[-64:]
    return max(rows * columns, strings)


@dataclass(frozen=True)
class SheetGrid:
    book: fastexcel.ExcelReader
    name: str
    report: Report
    usual_mark = None

    @cached_property
    def head(self) -> list[list[str]]:
        return [[cell or "" for cell in row] for row in self._texts.head(HEAD_ROWS).rows()]

    def batches(self, header: int, as_text: Collection[int], mark: str | None) -> Iterator[Batch]:
        size = limits.rows_per_batch(self._texts.width)
        for first in range(header + 1, self._texts.height, size):
            texts = self._texts.slice(first, size)
            numbers = self._numbers.slice(first, size).to_numpy(order="c", writable=True)
            numbers[:, list(as_text)] = np.nan
            cells = {
                index: column.set(pl.Series(~np.isnan(numbers[:, index])), None)
                for index, column in enumerate(texts.iter_columns())
            }
            yield Batch(first + 1 + np.arange(texts.height), numbers, cells)

    @cached_property
    def _texts(self) -> pl.DataFrame:
        return self._load("string")

    @cached_property
    def _numbers(self) -> pl.DataFrame:
        """Numeric cells at full precision: as text they are cut to nine decimals.

        The library also turns TRUE and the text "1.234" into floats. Text is what it cannot turn into a date.
        """
        columns = zip(self._load("float"), self._load("datetime"), self._texts, strict=True)
        return pl.DataFrame(
            number.set(
                (day.is_null() & (number.abs() < 1e6) | text.is_in(["true", "false"])).fill_null(False), None
            )
            for number, day, text in columns
        )

    def _load(self, kind: Literal["string", "float", "datetime"]) -> pl.DataFrame:
        with refusing_damage(self.report):
            return self.book.load_sheet(self.name, header_row=None, skip_rows=0, dtypes=kind).to_polars()
