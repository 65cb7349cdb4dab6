"""How fast files are read, beside the PyPI `comtrade` reader and bare polars, and in how much memory.

python -m benchmarks.formats [--quick] [--only comtrade table growth]

Every measurement runs in a fresh process, with polars on one thread. Times are CPU times, user and system,
the least of several runs, without imports. Memory is the peak resident set, mapped pages included.
"""

from __future__ import annotations

import argparse
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import comtrade
import numpy as np
import polars as pl
from tabulate import tabulate

from benchmarks.simulated_files import write_record, write_table
from engine.formats import Recording, companions, limits, read, save_recording

ANALOG = 16
T = TypeVar("T")
Case = Callable[[Path, Path], object]
"""Takes the file and a scratch folder."""


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    peak_mb: float


def opened(path: Path, scratch: Path) -> Recording:
    """Parsed and checked, with its values ready to be asked for."""
    (recording,) = read(companions(path), scratch).recordings
    return recording


def every_value(path: Path, scratch: Path) -> None:
    """As 64-bit numbers with their times, batch by batch, as the engine takes them."""
    recording = opened(path, scratch)
    every = range(len(recording.channels))
    batch = limits.rows_per_batch(len(every))
    for first in range(0, recording.samples, batch):
        stop = min(first + batch, recording.samples)
        recording.source.times_s(first, stop)
        recording.source.values(first, stop, every)


def all_at_once(path: Path, scratch: Path) -> np.ndarray:
    """In one array, as the peer gives them."""
    recording = opened(path, scratch)
    recording.source.times_s(0, recording.samples)
    return recording.source.values(0, recording.samples, range(len(recording.channels)))


def stored(path: Path, scratch: Path) -> None:
    save_recording(opened(path, scratch), scratch / "stored")


def peer_record(path: Path, scratch: Path, arrays: bool = True, double: bool = False) -> object:
    options = {"use_numpy_arrays": arrays, "use_double_precision": double, "ignore_warnings": True}
    return comtrade.load(str(path), **options).analog


def peer_table(path: Path, scratch: Path) -> object:
    return pl.read_csv(path)


def _check_agreement(path: Path) -> None:
    with TemporaryDirectory() as scratch:
        theirs = np.array(peer_record(path, Path(scratch), double=True))
        np.testing.assert_allclose(all_at_once(path, Path(scratch)), theirs, rtol=1e-12)


def _timed(case: Case, path: Path) -> Cost:
    with TemporaryDirectory() as scratch:
        began = time.process_time()
        case(path, Path(scratch))
        cpu_s = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(cpu_s, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def _apart(work: Callable[[], T]) -> T:
    """Files are written apart too: a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()


def measure(runs: int, *cases: tuple[Case, Path]) -> list[Cost]:
    """The cases take turns, so that a busy moment does not fall on one of them alone."""
    rounds = [[_apart(partial(_timed, *case)) for case in cases] for _ in range(runs)]
    return [
        Cost(min(each.cpu_s for each in costs), max(each.peak_mb for each in costs))
        for costs in zip(*rounds, strict=True)
    ]


def compare_records(folder: Path, scale: float, runs: int) -> None:
    path, rows = folder / "record.cfg", []
    settings = list(product((True, False), repeat=2))
    peers = [partial(peer_record, arrays=arrays, double=double) for arrays, double in settings]
    for data_format, status in product(("BINARY", "ASCII"), (32, 0)):
        seconds = (120 if data_format == "BINARY" else 60) * scale
        _apart(partial(write_record, path, data_format, ANALOG, status, seconds))
        _apart(partial(_check_agreement, path))
        trials = [each.cpu_s for each in measure(1, *((peer, path) for peer in peers))]
        best = trials.index(min(trials))
        peer, batched, whole = measure(runs, (peers[best], path), (every_value, path), (all_at_once, path))
        peer_s = min(peer.cpu_s, trials[best])
        rows.append(
            [
                f"{data_format}, {status} status, {_megabytes(path)}",
                "{} arrays, {} precision".format(
                    "NumPy" if settings[best][0] else "plain", "double" if settings[best][1] else "single"
                ),
                *(f"{each:.3f}" for each in (peer_s, batched.cpu_s)),
                *(f"{peer_s / each.cpu_s:.1f}×" for each in (batched, whole)),
            ]
        )
    head = ["Peer's best setting", "Peer, s", "Ours, s", "Faster (target 10×)", "Into one array"]
    _show([f"Simulated record, {ANALOG} analog", *head], rows)


def compare_tables(folder: Path, scale: float, runs: int) -> None:
    path = folder / "table.csv"
    _apart(partial(write_table, path, 200 * scale))
    cases: dict[str, Case] = {
        "polars.read_csv": peer_table,
        "Read and checked": opened,
        "Read, checked and stored": stored,
    }
    costs = measure(2 * runs - 1, *((case, path) for case in cases.values()))
    rows = [
        [name, f"{cost.cpu_s:.2f}", f"{cost.cpu_s / costs[0].cpu_s:.2f}×", f"{cost.peak_mb:.0f}"]
        for name, cost in zip(cases, costs, strict=True)
    ]
    _show([f"Simulated phasor CSV, {_megabytes(path)}", "s", "Of polars (target 2×)", "Peak MB"], rows)


def compare_sizes(folder: Path, scale: float, runs: int) -> None:
    rows = []
    for kind, size in (("BINARY", 180 * scale), ("ASCII", 45 * scale), ("CSV", 50 * scale)):
        paths = [folder / f"{name}.{'csv' if kind == 'CSV' else 'cfg'}" for name in ("small", "large")]
        for path, amount in zip(paths, (size, 10 * size), strict=True):
            record = partial(write_record, path, kind, ANALOG, 32, amount)
            _apart(partial(write_table, path, amount) if kind == "CSV" else record)
        small, large = measure(runs, *((stored, path) for path in paths))
        rows.append(
            [
                f"{kind}, {_megabytes(paths[0])} and {_megabytes(paths[1])}",
                f"{small.cpu_s:.2f} and {large.cpu_s:.2f}",
                f"{large.cpu_s / small.cpu_s:.1f}×",
                f"{small.peak_mb:.0f} and {large.peak_mb:.0f}",
            ]
        )
    _show(["Simulated file, read and stored", "s", "Longer (target about 10×)", "Peak MB"], rows)


def _megabytes(path: Path) -> str:
    return f"{sum(each.path.stat().st_size for each in companions(path)) / 1e6:.0f} MB"


def _show(head: list[str], rows: list[list[str]]) -> None:
    print(tabulate(rows, head, "github", disable_numparse=True), end="\n\n", flush=True)


def main() -> None:
    parts = {"comtrade": compare_records, "table": compare_tables, "growth": compare_sizes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the data, once: only a rough check")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    os.environ.update(POLARS_MAX_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for name in options.only:
        with TemporaryDirectory() as folder:
            parts[name](Path(folder), *((0.1, 1) if options.quick else (1.0, 3)))


if __name__ == "__main__":
    main()
