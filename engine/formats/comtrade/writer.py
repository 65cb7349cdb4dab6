"""Waveforms to COMTRADE (IEEE C37.111)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np
import polars as pl

from engine.common import Reals
from engine.formats.comtrade.rows import BINARY_TYPES, DataFormat, row_type
from engine.formats.limits import rows_per_batch
from engine.formats.recording import Channel

_FULL_SCALE = {"ASCII": 99_998, "BINARY": 32_767, "BINARY32": 2**31 - 1}


def write_comtrade(
    path: Path,
    channels: Sequence[Channel],
    values: Reals | Iterable[Reals],
    *,
    rate_hz: float,
    start: datetime,
    frequency_hz: float = 50.0,
    data_format: DataFormat = "FLOAT32",
    revision: int = 2013,
    station: str = "PQ Ledger",
) -> tuple[Path, ...]:
    """Write `path`, a .cff or a .cfg with its .dat, and return the files written.

    `values` has the shape (channel, row), or is a series of such chunks; NaN is a missing sample. Integer
    formats are scaled to each channel's peak. A channel whose `ratio` is not 1 holds secondary values.
    Only revision 2013 can state the zone of `start`; without one, the clock time is written as it is.
    """
    if path.suffix.lower() not in (".cfg", ".cff"):
        raise ValueError(f"{path.name} must end in .cfg or .cff")
    if revision not in (1999, 2013) or (revision == 1999 and data_format not in ("ASCII", "BINARY")):
        raise ValueError(f"revision {revision} with {data_format} data cannot be written")
    # The header needs the count and the peaks, which are known only after the last chunk.
    with TemporaryFile(dir=path.parent) as spool:
        count, peaks = _spool([values] if isinstance(values, np.ndarray) else values, len(channels), spool)
        full_scale = _FULL_SCALE.get(data_format)
        gains = peaks / full_scale if full_scale else np.ones(len(channels))
        tick_us = max(1, math.ceil(count / rate_hz * 1e6 / (2**32 - 2)))
        moment = f"{start:%d/%m/%Y,%H:%M:%S.%f}"
        lines = [
            f"{_field(station)},pqledger,{revision}",
            f"{len(channels)},{len(channels)}A,0D",
            *(
                _channel_line(index + 1, channel, float(gains[index]), full_scale or float(peaks[index]))
                for index, channel in enumerate(channels)
            ),
            *(f"{frequency_hz:g}", "1", f"{float(rate_hz)!r},{count}", moment, moment, data_format),
            str(tick_us),
            *([_time_codes(start), "0,0"] if revision == 2013 else []),
        ]
        header = "".join(f"{line}\r\n" for line in lines).encode()
        rows = _rows(spool, gains, 1e6 / rate_hz / tick_us, data_format)
        if path.suffix.lower() == ".cfg":
            data_path = path.with_suffix(".DAT" if path.suffix.isupper() else ".dat")
            path.write_bytes(header)
            with data_path.open("wb") as file:
                file.writelines(rows)
            return path, data_path
        size = "" if data_format == "ASCII" else f": {count * row_type(data_format, len(channels)).itemsize}"
        with path.open("wb") as file:
            file.writelines([_marker("CFG"), header, _marker("INF"), _marker("HDR")])
            file.write(_marker(f"DAT {data_format}{size}"))
            file.writelines(rows)
        return (path,)


def _spool(chunks: Iterable[Reals], channels: int, spool: IO[bytes]) -> tuple[int, Reals]:
    count, peaks = 0, np.zeros(channels)
    for chunk in chunks:
        if chunk.ndim != 2 or len(chunk) != channels:
            raise ValueError(f"expected the shape ({channels}, rows), not {chunk.shape}")
        peaks = np.maximum(peaks, np.abs(chunk).max(axis=1, where=np.isfinite(chunk), initial=0))
        spool.write(chunk.T.astype(np.float64).tobytes())
        count += chunk.shape[1]
    spool.seek(0)
    return count, np.where(peaks > 1e-100, peaks, 1.0)


def _rows(spool: IO[bytes], gains: Reals, ticks_per_row: float, data_format: DataFormat) -> Iterator[bytes]:
    done = 0
    while block := spool.read(8 * len(gains) * rows_per_batch(len(gains))):
        raw = np.frombuffer(block).reshape(-1, len(gains)) / gains
        index = np.arange(done, done + len(raw))
        done += len(raw)
        stamps = np.rint(index * ticks_per_row)
        missing = 99_999 if data_format == "ASCII" else BINARY_TYPES[data_format][1]
        raw = np.where(np.isfinite(raw), raw if data_format == "FLOAT32" else np.rint(raw), missing)
        if data_format == "ASCII":
            frame = pl.DataFrame(np.column_stack([index + 1, stamps, raw]).astype(np.int64), orient="row")
            yield frame.write_csv(include_header=False, line_terminator="\r\n").encode()
        else:
            rows = np.empty(len(raw), row_type(data_format, len(gains)))
            rows["number"], rows["stamp"], rows["analog"] = index + 1, stamps, raw
            yield rows.tobytes()


def _channel_line(number: int, channel: Channel, gain: float, extreme: float) -> str:
    texts = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
    side = "P" if channel.ratio == 1 else "S"
    skew_us, ratio = channel.skew_s * 1e6, float(channel.ratio)
    return f"{number},{texts},{gain!r},0,{skew_us:.12g},{-extreme},{extreme},{ratio!r},1,{side}"


def _time_codes(start: datetime) -> str:
    offset = start.utcoffset()
    if offset is None:
        return "x,x"
    hours, minutes = divmod(round(abs(offset.total_seconds()) / 60), 60)
    code = f"{'-' if offset.days < 0 else '+'}{hours}" + (f"h{minutes:02}" if minutes else "")
    return f"{code},{code}"


def _field(text: str) -> str:
    """The format has no quoting, so a comma or a line break in a name would shift every later field."""
    return " ".join(text.replace(",", " ").split())


def _marker(section: str) -> bytes:
    return f"--- file type: {section} ---\r\n".encode()
