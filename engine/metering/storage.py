"""Windows as Parquet: a row for each window, two columns for each phasor, the rest in the metadata."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import InputError, Message, Phasors, Problem, gettext_noop
from engine.metering.windows import Windows

FORMAT_VERSION = 1
_KEY = "pqledger.windows"


def save_windows(windows: Windows, path: Path | str) -> None:
    columns = [
        pl.Series("start_us", windows.start_us),
        pl.Series("frequency_hz", windows.frequency_hz),
        pl.Series("flagged", windows.flagged),
    ]
    phases = len(windows.voltage_v)
    for signal, phasors in enumerate([windows.voltage_v, *windows.currents_a.values()]):
        parts = np.stack([phasors.real, phasors.imag], axis=2).astype(np.float32, copy=False)
        names = _column_names(signal, phases, windows.orders)
        columns += map(pl.Series, names, parts.reshape(len(names), len(windows)))
    for order, magnitudes_v in windows.voltage_magnitudes_v.items():
        columns += map(pl.Series, _magnitude_names(phases, order), magnitudes_v.astype(np.float32))
    description = {
        "version": FORMAT_VERSION,
        "window_s": float(windows.window_s),
        "phases": phases,
        "orders": [int(order) for order in windows.orders],
        "feeders": list(windows.currents_a),
        "zero_sequence_voltage": bool(windows.zero_sequence_voltage),
        "two_currents": windows.two_currents,
        "voltage_magnitudes": [int(order) for order in windows.voltage_magnitudes_v],
    }
    with Path(path).open("wb") as file:
        pl.DataFrame(columns).write_parquet(
            file, compression="lz4", statistics=False, metadata={_KEY: json.dumps(description)}
        )


def load_windows(
    path: Path | str, orders: Iterable[int] | None = None, feeders: Iterable[str] | None = None
) -> Windows:
    """Reads only those of `orders` and `feeders` that the file has, and always the fundamental."""
    with Path(path).open("rb") as file:
        stored = json.loads(pl.read_parquet_metadata(file).get(_KEY, "{}"))
        if stored.get("version") != FORMAT_VERSION:
            raise InputError(_unknown_format(Path(path).name))
        wanted_orders = {1, *(stored["orders"] if orders is None else orders)}
        wanted_feeders = set(stored["feeders"] if feeders is None else feeders)
        kept = tuple(order for order in stored["orders"] if order in wanted_orders)
        signals = {name: at for at, name in enumerate(stored["feeders"], 1) if name in wanted_feeders}
        names = {signal: _column_names(signal, stored["phases"], kept) for signal in (0, *signals.values())}
        columns = ["start_us", "frequency_hz", "flagged", *(name for each in names.values() for name in each)]
        bare = {
            order: _magnitude_names(stored["phases"], order)
            for order in stored.get("voltage_magnitudes", ())
            if order in kept
        }
        columns += [name for each in bare.values() for name in each]
        file.seek(0)
        table = pl.read_parquet(file, columns=columns)

    def phasors(signal: int) -> Phasors:
        parts = np.array([table.get_column(name).to_numpy() for name in names[signal]])
        result = np.empty((len(parts) // 2, len(table)), dtype=np.complex64)
        result.real, result.imag = parts[::2], parts[1::2]
        return result.reshape(stored["phases"], len(kept), len(table))

    return Windows(
        start_us=table["start_us"].to_numpy(writable=True),
        window_s=stored["window_s"],
        frequency_hz=table["frequency_hz"].to_numpy(writable=True),
        flagged=table["flagged"].to_numpy(writable=True),
        orders=kept,
        voltage_v=phasors(0),
        currents_a={name: phasors(signal) for name, signal in signals.items()},
        zero_sequence_voltage=stored["zero_sequence_voltage"],
        two_currents=tuple(name for name in stored["two_currents"] if name in signals),
        voltage_magnitudes_v={
            order: np.array([table[name].to_numpy() for name in each]) for order, each in bare.items()
        },
    )


def _column_names(signal: int, phases: int, orders: Sequence[int]) -> list[str]:
    """Signal 0 is the voltage. Feeders go by number, so that no name of theirs can clash with a column's."""
    prefix = f"I{signal}" if signal else "U"
    return [
        f"{prefix}{phase}_h{order}_{part}"
        for phase in "abc"[:phases]
        for order in orders
        for part in ("re", "im")
    ]


def _magnitude_names(phases: int, order: int) -> list[str]:
    return [f"U{phase}_h{order}_abs" for phase in "abc"[:phases]]


def _unknown_format(file: str) -> Problem:
    return Problem(
        Message("unknown_series_format", gettext_noop("This version cannot read the stored series.")),
        Message("analyse_again", gettext_noop("Run the analysis again.")),
        file,
    )
