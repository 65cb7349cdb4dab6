"""Binary data is read where it lies. It names no layout of its own, so the declared one is tested."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from engine.common import InputError, gettext_noop
from engine.formats.comtrade.config import Config
from engine.formats.comtrade.rows import BINARY_TYPES, Extent, Rows, row_type
from engine.formats.report import Report, listing

_TEXT_ROW = re.compile(rb"\s*\d+\s*,[-+.,\d \teE]{3,}[\r\n,]")


def binary_rows(data: Extent, head: bytes, config: Config, report: Report) -> Rows:
    analog = len(config.channels)
    dtype = row_type(config.data_format, analog, config.status_count)
    value_type, missing = BINARY_TYPES[config.data_format]
    codes = [missing, -missing] if config.data_format == "FLOAT32" else [missing]
    by_channel = np.repeat(np.array(codes, value_type)[:, None], analog, axis=1)
    rows = _without_padding(Rows(data.path, data.offset, dtype, data.size // dtype.itemsize, by_channel))
    if _TEXT_ROW.match(head) or _is_other_32_bit_type(rows):
        raise wrong_format(config, report)
    if _holds_shorter_rows(rows):
        raise mismatch(report)
    return _with_ranges_from_zero(rows, config, report) if config.data_format == "BINARY" else rows


def wrong_format(config: Config, report: Report) -> InputError:
    return report.error(
        "wrong_data_format",
        gettext_noop("The configuration declares %(declared)s data, but the data is of another kind."),
        gettext_noop("Use the .cfg and the .dat of the same export."),
        declared=config.data_format,
    )


def mismatch(report: Report) -> InputError:
    return report.error(
        "data_mismatch",
        gettext_noop(
            "The data does not have the layout that the configuration declares: its rows do not count up."
        ),
        gettext_noop("Use the .cfg and the .dat of the same export."),
    )


def _without_padding(rows: Rows) -> Rows:
    """Filler at the end is not data: 0x1A, the zeros of an unfinished copy, or erased flash memory."""
    count, batch = rows.count, 1
    while count:
        first = max(0, count - batch)
        raw = rows.read(first, count).view(np.uint8).reshape(count - first, -1)
        real = np.flatnonzero(~((raw == 0) | (raw == 0x1A)).all(axis=1) & (raw != 0xFF).any(axis=1))
        if real.size:
            return replace(rows, count=first + int(real[-1]) + 1)
        count, batch = first, min(2 * batch, rows.batch)
    return replace(rows, count=0)


def _is_other_32_bit_type(rows: Rows) -> bool:
    """BINARY32 and FLOAT32 rows are equally long, and only their values tell them apart."""
    raw = rows.read(0, min(rows.batch, 1000))["analog"]
    if raw.itemsize != 4:
        return False
    with np.errstate(invalid="ignore"):
        floats = np.ascontiguousarray(raw).view("<f4")[raw.view("<i4") != 0]
        size = np.abs(floats)
        ordinary = (size > 1e-20) & (size < 1e9)
        if raw.dtype.kind == "f":
            # As floats, modest whole numbers are tiny or NaN, and large ones are of any size at all.
            tiny, huge = size < 1e-30, (size > 1e20) & (size < 1e37)
            return bool(
                (tiny.sum() > len(size) / 4 and not ordinary.any()) or huge.sum() > len(size) / 10 > 3
            )
        # As whole numbers, ordinary floats all lie near ±1e9, and a wave would have to pass through zero.
        crossing = (raw > 0).any(axis=0) & (raw < 0).any(axis=0)
        return bool(len(raw) >= 32 and crossing.any() and ordinary.mean() > 0.99)


def _holds_shorter_rows(rows: Rows) -> bool:
    """Rows declared twice as long as they are still have rising numbers and time stamps."""
    first = rows.read(0, 2)
    step = int(first["number"][1]) - int(first["number"][0]) if len(first) == 2 else 0
    if step < 2 or rows.dtype.itemsize % step or rows.dtype.itemsize // step < 8:
        return False
    following = np.frombuffer(first.tobytes(), "<u4", 1, rows.dtype.itemsize // step)
    return int(following[0]) == int(first["number"][0]) + 1


def _with_ranges_from_zero(rows: Rows, config: Config, report: Report) -> Rows:
    """0xFFFF, the 1991 code for "missing", is also −1. It can be trusted only where −1 cannot occur."""
    missing, unsigned = np.repeat(rows.missing, 2, axis=0), []
    head = rows.read(0, rows.batch)["analog"]
    for index, (lowest, highest) in enumerate(config.ranges):
        if not 0 <= lowest < highest < 2**16:
            continue
        signed = head[:, index].astype(np.int64)
        # The range may be wrong, so the values must agree: the wrong reading jumps where it wraps.
        jumps = [
            np.count_nonzero(np.abs(np.diff(each[signed != -1])) > 2**15) for each in (signed, signed % 2**16)
        ]
        if highest >= 2**15 and (signed < -1).any() and jumps[1] <= jumps[0]:
            unsigned.append(index)
            missing[:, index] = -1
        elif config.revision == 1991 and not (signed < -1).any():
            missing[1, index] = -1
    if unsigned:
        report.warn(
            "unsigned_values",
            gettext_noop(
                "In %(file)s the values of %(channels)s were read without a sign, as their declared range "
                "asks. The standard has signed values, so check that the waveforms look right."
            ),
            channels=listing([config.channels[index].name for index in unsigned]),
        )
    return replace(rows, missing=missing, unsigned=frozenset(unsigned))
