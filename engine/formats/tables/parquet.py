"""A Parquet file."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import gettext_noop
from engine.formats import limits
from engine.formats.report import Report
from engine.formats.scratch import new_file
from engine.formats.tables.grid import Batch
from engine.formats.tables.native import refusing_damage

_TOO_LARGE = 3
_REWRITE = f"""
import sys
import polars as pl
source, target, most_cells = sys.argv[1:]
scan = pl.scan_parquet(source, glob=False, hive_partitioning=False)
height = scan.select(pl.len()).collect().item()
if height * len(scan.collect_schema()) > int(most_cells):
    sys.exit({_TOO_LARGE})
scan.sink_parquet(target, compression="lz4", statistics=False, row_group_size=2**14)
sys.exit(pl.scan_parquet(target, glob=False).select(pl.len()).collect().item() != height)
"""


def _sound_copy(path: Path, scratch: Path, report: Report) -> Path:
    """A damaged size field can make polars abort its process, so a child process reads the file first."""
    copy = new_file(scratch)
    command = [
        sys.executable,
        "-P",
        "-c",
        _REWRITE,
        str(path),
        str(copy),
        str(limits.MAX_EXPANDED_BYTES // 8),
    ]
    with refusing_damage(report):
        timeout_s = 120 + path.stat().st_size / 2**18
        child = subprocess.run(command, capture_output=True, timeout=timeout_s, check=False)
        if child.returncode == _TOO_LARGE:
            raise report.error(
                "table_too_large",
                gettext_noop("Unpacked, the table would be more than %(megabytes)d MB."),
                gettext_noop("Split it by time into several files."),
                megabytes=limits.MAX_EXPANDED_BYTES >> 20,
            )
        child.check_returncode()
    return copy


class ParquetGrid:
    usual_mark = "."

    def __init__(self, path: Path, scratch: Path, report: Report) -> None:
        self._report = report
        self._scan = pl.scan_parquet(_sound_copy(path, scratch, report), glob=False, hive_partitioning=False)
        names = self._scan.collect_schema().names()
        with refusing_damage(report):
            first = (
                _batch(self._scan.head(30).collect(), 0, ()) if len(names) <= limits.MAX_CHANNELS else None
            )
        self.head = [names, *(_as_text(first) if first else ())]
        self._height: int = self._scan.select(pl.len()).collect().item()

    def batches(
        self, header: int, names: list[str], as_text: Collection[int], mark: str | None
    ) -> Iterator[Batch]:
        size = limits.rows_per_batch(len(self.head[0]))
        for first in range(0, self._height, size):
            with refusing_damage(self._report):
                batch = _batch(self._scan.slice(first, size).collect(), first, as_text)
            yield batch


def _as_text(batch: Batch) -> list[list[str]]:
    columns = [
        batch.cells[index] if index in batch.cells else pl.Series(numbers, nan_to_null=True).cast(pl.String)
        for index, numbers in enumerate(batch.numbers.T)
    ]
    texts = (each.str.head(300).str.strip_suffix(".0").fill_null("") for each in columns)
    return [list(row) for row in zip(*texts, strict=True)]


def _batch(frame: pl.DataFrame, first: int, as_text: Collection[int]) -> Batch:
    numbers, cells = np.full(frame.shape, np.nan), {}
    for index, column in enumerate(frame.iter_columns()):
        if column.dtype.is_numeric():
            numbers[:, index] = column.cast(pl.Float64).to_numpy()
        elif column.dtype == pl.Datetime and index in as_text:
            cells[index] = column
        elif column.dtype == pl.Duration and index in as_text:
            numbers[:, index] = (column.dt.total_nanoseconds() / 1e9).to_numpy()
        elif column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration):
            cells[index] = pl.repeat(str(column.dtype), frame.height, eager=True)
        else:
            cells[index] = column.cast(pl.String)
    return Batch(first + 1 + np.arange(frame.height), numbers, cells)
