"""Converted data, kept on disk so that memory stays flat."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import numpy as np

from engine.common import Integers, Reals


def new_file(scratch: Path) -> Path:
    scratch.mkdir(parents=True, exist_ok=True)
    return scratch / uuid4().hex


def read_reals(path: Path, first: int, stop: int) -> Reals:
    return np.fromfile(path, np.float64, max(0, stop - first), offset=8 * first)


def cache_pieces(rows: int, columns: int) -> Iterator[slice]:
    """Turning rows into columns is several times quicker in pieces that fit the processor's cache."""
    step = max(64, 2**16 // max(columns, 1))
    return (slice(first, first + step) for first in range(0, rows, step))


@dataclass(frozen=True, eq=False)
class MatrixSource:
    """Float64 rows in a scratch file, in the order in which they were read."""

    path: Path
    width: int
    columns: Integers
    """Each channel's column in the file."""
    rows: Integers
    """Each sample's row in the file."""
    seconds: Reals

    def times_s(self, first: int, stop: int) -> Reals:
        return self.seconds[first:stop].copy()

    def values(self, first: int, stop: int, channels: Sequence[int]) -> Reals:
        matrix = np.asarray(np.memmap(self.path, np.float64, "r")).reshape(-1, self.width)
        rows, columns = self.rows[first:stop], self.columns[list(channels)]
        values = np.empty((len(columns), len(rows)))
        for piece in cache_pieces(len(rows), self.width):
            values[:, piece] = matrix[rows[piece]].T[columns]
        return values
