"""The rows of a COMTRADE data file: a sample number, a time stamp, analog values and status words."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.common import Integers
from engine.formats import limits

DataFormat: TypeAlias = Literal["ASCII", "BINARY", "BINARY32", "FLOAT32"]

BINARY_TYPES: dict[str, tuple[str, float]] = {
    "BINARY": ("<i2", -(2**15)),
    "BINARY32": ("<i4", -(2**31)),
    "FLOAT32": ("<f4", float(np.finfo(np.float32).min)),
}
"""Each format's type of an analog value, and the value that means "missing"."""


def row_type(data_format: DataFormat, analog: int, status: int = 0) -> np.dtype[np.void]:
    """For ASCII, the type of the rows after their conversion to a scratch file."""
    if data_format == "ASCII":
        return np.dtype([("number", "<f8"), ("stamp", "<f8"), ("analog", "<f8", (analog,))])
    value, words = BINARY_TYPES[data_format][0], -(-status // 16)
    return np.dtype(
        [("number", "<u4"), ("stamp", "<u4"), ("analog", value, (analog,)), ("status", "<u2", (words,))]
    )


@dataclass(frozen=True)
class Extent:
    """Some of a file's bytes: a whole .dat, or the data section of a .cff."""

    name: str
    path: Path
    offset: int
    size: int
    first_line: int = 1


@dataclass(frozen=True)
class Rows:
    path: Path
    offset: int
    dtype: np.dtype[np.void]
    count: int
    missing: NDArray[Any]
    """Shape (code, channel): raw values that stand for a missing sample."""
    unsigned: frozenset[int] = frozenset()
    """Channels whose 16 bits count from zero."""

    def read(self, first: int, stop: int) -> NDArray[np.void]:
        """Mapped afresh for each call, so that pages already read do not stay in the process."""
        count = min(stop, self.count) - first
        if count <= 0:
            return np.empty(0, self.dtype)
        offset = self.offset + first * self.dtype.itemsize
        return np.asarray(np.memmap(self.path, self.dtype, "r", offset, (count,)))

    @property
    def batch(self) -> int:
        """Rows to scan at a time: few enough to stay in the processor's cache."""
        return max(1, limits.BATCH_CELLS // self.dtype.itemsize)

    def is_missing(self, raw: NDArray[Any], channels: list[int] | slice) -> NDArray[np.bool_]:
        """For `raw` of the shape (row, channel)."""
        found: NDArray[np.bool_] = ~np.isfinite(raw)
        for codes in self.missing:
            found |= raw == codes[channels]
        return found

    def count_missing(self) -> Integers:
        """For each channel. Most batches are cleared by their extremes alone."""
        counts = np.zeros(self.missing.shape[1], np.int64)
        codes = self.missing.ravel()
        for first in range(0, self.count if counts.size else 0, self.batch):
            raw = np.ascontiguousarray(self.read(first, first + self.batch)["analog"])
            low, high = raw.min(), raw.max()
            if not (np.isfinite(low) and np.isfinite(high)) or ((low <= codes) & (codes <= high)).any():
                counts += self.is_missing(raw, slice(None)).sum(axis=0)
        return counts
