"""Arrays to our phasor table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray


def write_phasor_table(
    path: Path, times: Sequence[datetime] | Sequence[float] | NDArray[Any], columns: Mapping[str, ArrayLike]
) -> Path:
    """Write CSV, Parquet or XLSX, by the suffix of `path`. NaN becomes an empty cell.

    `times` are datetimes (those with a zone are written in UTC), NumPy datetimes, or plain seconds.
    """
    series = [pl.Series(name, np.asarray(each, float), nan_to_null=True) for name, each in columns.items()]
    frame = pl.DataFrame([_time_column(times), *series])
    kind = frame.schema["time"]
    zoned = isinstance(kind, pl.Datetime) and kind.time_zone is not None
    spelling = "%Y-%m-%dT%H:%M:%S%.6f" + ("Z" if zoned else "")
    match path.suffix.lower():
        case ".csv":
            frame.write_csv(path, datetime_format=spelling)
        case ".parquet":
            frame.write_parquet(path)
        case ".xlsx":
            # A spreadsheet's own dates have no zone and end at the millisecond.
            _write_workbook(
                path,
                frame.with_columns(pl.col("time").dt.to_string(spelling)) if kind.is_temporal() else frame,
            )
        case _:
            raise ValueError(f"{path.name} must end in .csv, .parquet or .xlsx")
    return path


def _time_column(times: Sequence[datetime] | Sequence[float] | NDArray[Any]) -> pl.Series:
    array = np.asarray(times)
    if array.dtype == object:
        return pl.Series("time", [each.astimezone(UTC) if each.tzinfo else each for each in array])
    return pl.Series("time", array.astype("datetime64[us]" if array.dtype.kind == "M" else float))


def _write_workbook(path: Path, frame: pl.DataFrame) -> None:
    from xlsxwriter import Workbook  # type: ignore[import-untyped]

    if frame.height >= 2**20 or frame.width > 2**14:
        raise ValueError(f"a sheet cannot hold {frame.height} rows of {frame.width} columns")
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(path, options) as workbook:
        sheet = workbook.add_worksheet("Phasors")
        sheet.freeze_panes(1, 1)
        sheet.set_column(0, 0, 28)
        sheet.write_row(0, 0, frame.columns)
        for number, row in enumerate(frame.iter_rows(), start=1):
            sheet.write_row(number, 0, row)
