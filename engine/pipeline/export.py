"""A recording's phasors, or its values as they were read, for a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import BusSpec, InputError, Integers, Message, Phasors, Problem, gettext_noop
from engine.formats import ChannelMap, Recording, SheetFormat
from engine.metering import Windows, load_windows, meter, save_windows
from engine.pipeline.measuring import INTERVAL, interval_starts, no_window

MOST_WORKBOOK_CELLS = 20_000_000
_BATCH_CELLS = 1_000_000
_TIME = "%Y-%m-%dT%H:%M:%S%.6fZ"

Progress = Callable[[float], None]


@dataclass(frozen=True)
class LongTable:
    header: list[str]
    rows: int
    frames: Iterator[pl.DataFrame]

    def check_fits(self, kind: SheetFormat) -> None:
        cells = self.rows * len(self.header)
        if kind is SheetFormat.XLSX and (cells > MOST_WORKBOOK_CELLS or len(self.header) > 2**14):
            cause = gettext_noop(
                "A workbook of %(rows)d rows and %(columns)d columns would be too large to open."
            )
            remedy = gettext_noop("Choose CSV, or fewer orders.")
            raise InputError(
                Problem(
                    Message("workbook_too_large", cause, rows=self.rows, columns=len(self.header)),
                    Message("choose_csv", remedy),
                )
            )


def phasor_table(
    recording: Recording,
    channel_map: ChannelMap,
    bus: BusSpec,
    orders: Collection[int] | None,
    scratch: Path,
    progress: Progress,
) -> LongTable:
    """Our phasor table, in primary values on the common angle reference, which reads back unchanged."""
    starts, paths, rows, found = interval_starts(recording, bus), [], 0, set[int]()
    # The header needs every interval's orders, so the windows wait on disk.
    for done, start in enumerate(starts):
        progress(done / len(starts) / 2)
        if len(windows := meter(recording, channel_map, bus, start, start + INTERVAL)):
            paths.append(scratch / f"{done}.parquet")
            save_windows(windows, paths[-1])
            rows, found = rows + len(windows), found | set(windows.orders)
    if not paths:
        raise no_window()
    kept = sorted(order for order in found if orders is None or order in orders or order == 1)

    def frames() -> Iterator[pl.DataFrame]:
        for done, path in enumerate(paths):
            progress(0.5 + done / len(paths) / 2)
            yield _frame(load_windows(path, kept), kept)

    return LongTable(_frame(load_windows(paths[0], kept), kept).columns, rows, frames())


def values_table(recording: Recording, start: datetime, progress: Progress) -> LongTable:
    """Every channel as the file has it. `start` is the recording's, with its zone."""
    every = range(len(recording.channels))
    batch = max(1, _BATCH_CELLS // max(1, len(every)))

    def frames() -> Iterator[pl.DataFrame]:
        for first in range(0, recording.samples, batch):
            progress(first / recording.samples)
            stop = min(first + batch, recording.samples)
            times_us = round(start.timestamp() * 1e6) + np.rint(recording.source.times_s(first, stop) * 1e6)
            values = recording.source.values(first, stop, every)
            yield pl.DataFrame([_times(times_us.astype(np.int64)), *map(pl.Series, map(str, every), values)])

    names = [
        f"{each.name} [{each.unit}]" if each.unit not in each.name else each.name
        for each in recording.channels
    ]
    return LongTable(["time", *names], recording.samples, frames())


def _times(times_us: Integers) -> pl.Series:
    return pl.Series("time", times_us, dtype=pl.Datetime("us")).dt.to_string(_TIME)


def _frame(windows: Windows, orders: list[int]) -> pl.DataFrame:
    columns = [_times(windows.start_us)]
    missing = np.full(len(windows), np.nan, dtype=np.complex64)
    for signal, unit, phasors in _signals(windows):
        for order in orders:
            values = phasors[windows.orders.index(order)] if order in windows.orders else missing
            columns.append(pl.Series(f"{signal}_h{order}_{unit}", np.abs(values)))
            columns.append(pl.Series(f"{signal}_h{order}_deg", np.angle(values, deg=True)))
    return pl.DataFrame(columns)


def _signals(windows: Windows) -> Iterator[tuple[str, str, Phasors]]:
    voltage_v, phases = windows.voltage_v, ["a", "b", "c"]
    if len(voltage_v) == 3 and not windows.zero_sequence_voltage:
        # As phase voltages they would claim a zero sequence of exactly nothing.
        voltage_v, phases = voltage_v - np.roll(voltage_v, -1, axis=0), ["ab", "bc", "ca"]
    yield from ((f"U{phase}", "V", each) for phase, each in zip(phases, voltage_v, strict=False))
    for name, current_a in windows.currents_a.items():
        yield from ((f"{name}:I{phase}", "A", each) for phase, each in zip("abc", current_a, strict=False))
