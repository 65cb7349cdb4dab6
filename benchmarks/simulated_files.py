"""Large simulated files for the speed and memory benchmarks, written piece by piece."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import polars as pl

RATE_HZ = 6400
_PIECE_ROWS = 50_000


def write_record(path: Path, data_format: str, analog: int, status: int, seconds: float) -> None:
    """A disturbance recorder's COMTRADE 1999 pair: noisy 50 Hz waves in 16 bits, and contacts that switch."""
    count, rng = round(seconds * RATE_HZ), np.random.default_rng(1)
    lines = [
        "Simulated,Recorder,1999",
        f"{analog + status},{analog}A,{status}D",
        *(f"{n + 1},U{n},A,Bus,V,0.01,0,0,-32767,32767,10000,100,S" for n in range(analog)),
        *(f"{n + 1},Contact {n},,,0" for n in range(status)),
        *("50", "1", f"{RATE_HZ},{count}", *["14/03/2026,12:00:00.000000"] * 2, data_format, "1", ""),
    ]
    path.write_bytes("\r\n".join(lines).encode())
    peaks, angles = rng.uniform(2_000, 25_000, analog), rng.uniform(0, 2 * np.pi, analog)
    with path.with_suffix(".dat").open("wb") as file:
        for first in range(0, count, _PIECE_ROWS):
            index = np.arange(first, min(first + _PIECE_ROWS, count))[:, None]
            waves = peaks * np.cos(2 * np.pi * 50 * index / RATE_HZ + angles)
            waves = np.rint(waves + rng.normal(0, 20, waves.shape)).astype("<i2")
            heads = np.hstack([index + 1, index * 10**6 // RATE_HZ]).astype("<u4")
            closed = (index // RATE_HZ + np.arange(status)) % 7 == 0
            if data_format == "ASCII":
                frame = pl.DataFrame(np.hstack([heads, waves, closed]), orient="row")
                frame.write_csv(file, include_header=False, line_terminator="\r\n")
            else:
                words = np.packbits(np.pad(closed, ((0, 0), (0, -status % 16))), axis=1, bitorder="little")
                file.write(np.hstack([heads.view(np.uint8), waves.view(np.uint8), words]).data)


def write_table(path: Path, megabytes: float) -> None:
    """Phasors of a bus and one feeder, three phases and orders 1 to 25, five rows a second."""
    names = [
        f"{signal}{phase}_h{order}_{unit}"
        for signal, magnitude in (("U", "V"), ("Smelter:I", "A"))
        for phase in "abc"
        for order in range(1, 26)
        for unit in (magnitude, "deg")
    ]
    rng, first, rows = np.random.default_rng(2), 0, 1_000
    with path.open("wb") as file:
        while file.tell() < megabytes * 1e6:
            values = rng.uniform(0, 180, (rows, len(names)))
            values[:, 1::2] = 2 * values[:, 1::2] - 180
            moments = np.datetime64("2026-03-14T12:00", "ms") + 200 * np.arange(first, first + rows)
            frame = pl.DataFrame(values, names, orient="row").insert_column(0, pl.Series("time", moments))
            frame.write_csv(
                file, include_header=not first, float_precision=3, datetime_format="%FT%T%.3f+03:00"
            )
            file.flush()
            first += rows
