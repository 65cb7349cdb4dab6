"""The sheets of an XLSX or XLS workbook."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl

from engine.common import InputError, Reals, gettext_noop
from engine.formats import limits
from engine.formats.archives import bounded_archive
from engine.formats.inputs import InputFile
from engine.formats.report import Report
from engine.formats.scratch import new_file
from engine.formats.tables import workbook_child
from engine.formats.tables.grid import HEAD_ROWS, Batch
from engine.formats.tables.native import refusing_damage

_BASE_MEMORY_BYTES = 2**30
_MEMORY_PER_BYTE = 30
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,18})""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?0*(\d{1,18})""")


def sheet_grids(file: InputFile, scratch: Path, report: Report) -> list[SheetGrid]:
    size, folder = _unpacked_bytes(file, report), new_file(scratch)
    folder.mkdir()
    memory = min(_BASE_MEMORY_BYTES + _MEMORY_PER_BYTE * size, limits.MAX_WORKBOOK_MEMORY_BYTES)
    bounds = limits.MAX_WORKBOOK_CELLS, limits.FREE_EXPANSION_BYTES + 4 * size, memory
    command = [sys.executable, "-P", workbook_child.__file__, str(file.path), str(folder), *map(str, bounds)]
    # Each thread reserves memory, and the limit must not depend on the number of processors.
    environment = os.environ | {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with refusing_damage(report):
        child = subprocess.run(
            command, capture_output=True, timeout=60 + size / 2**20, check=False, env=environment
        )
        if child.returncode == workbook_child.TOO_LARGE or b"memory allocation" in child.stderr:
            raise _too_large(report)
        child.check_returncode()
    names = json.loads((folder / "names").read_text(encoding="utf-8"))
    if len(names) > limits.MAX_SHEETS:
        raise _too_large(report)
    return [SheetGrid(name, folder, number) for number, name in enumerate(names)]


def _too_large(report: Report) -> InputError:
    return report.error(
        "workbook_too_large",
        gettext_noop("The workbook has too many sheets, or opening it takes too much memory."),
        gettext_noop(
            "Save its tables as CSV or Parquet. If it is a small file, it is damaged: copy it again."
        ),
    )


def _unpacked_bytes(file: InputFile, report: Report) -> int:
    with file.path.open("rb") as start:
        if start.read(2) != b"PK":
            if (size := file.path.stat().st_size) > limits.MAX_WORKBOOK_BYTES:
                raise _too_large(report)
            return size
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
        return sum(each.file_size for each in archive.infolist())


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
    name: str
    folder: Path
    number: int
    usual_mark = None

    @property
    def head(self) -> list[list[str]]:
        return [[cell or "" for cell in row] for row in self._scan("texts").head(HEAD_ROWS).collect().rows()]

    def numbers(self) -> Reals:
        return self._scan("numbers").collect().to_numpy()

    def batches(
        self, header: int, names: list[str], as_text: Collection[int], mark: str | None
    ) -> Iterator[Batch]:
        size, height = (
            limits.rows_per_batch(len(names)),
            self._scan("texts").select(pl.len()).collect().item(),
        )
        for first in range(header + 1, height, size):
            texts, values = (self._scan(kind).slice(first, size).collect() for kind in ("texts", "numbers"))
            numbers = values.to_numpy(order="c", writable=True)
            numbers[:, list(as_text)] = np.nan
            cells = {
                index: column.set(pl.Series(~np.isnan(numbers[:, index])), None)
                for index, column in enumerate(texts.iter_columns())
            }
            yield Batch(first + 1 + np.arange(texts.height), numbers, cells)

    def _scan(self, kind: str) -> pl.LazyFrame:
        path = self.folder / f"{kind}{self.number}"
        return pl.scan_parquet(path, glob=False, hive_partitioning=False) if path.exists() else pl.LazyFrame()
