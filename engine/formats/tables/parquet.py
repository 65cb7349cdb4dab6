"""A Parquet file."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import gettext_noop
from engine.formats import limits
from engine.formats.report import Report
from engine.formats.tables.grid import Batch
from engine.formats.tables.native import refusing_damage


class ParquetGrid:
    usual_mark = "."

    def __init__(self, path: Path, report: Report) -> None:
        self._report = report
        with refusing_damage(report):
            self._scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
            self.head = [self._scan.collect_schema().names()]
            self._height: int = self._scan.select(pl.len()).collect().item()
        if 8 * self._height * len(self.head[0]) > limits.MAX_EXPANDED_BYTES:
            raise report.error(
                "table_too_large",
                gettext_noop("Unpacked, the table would be more than %(megabytes)d MB."),
                gettext_noop("Split it by time into several files."),
                megabytes=limits.MAX_EXPANDED_BYTES >> 20,
            )

    def batches(self, header: int, as_text: Collection[int], mark: str | None) -> Iterator[Batch]:
        size = limits.rows_per_batch(len(self.head[0]))
        for first in range(0, self._height, size):
            with refusing_damage(self._report):
                frame = self._scan.slice(first, size).collect()
                if frame.height != min(size, self._height - first):
                    raise EOFError
                batch = _batch(frame, first, as_text)
            yield batch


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
