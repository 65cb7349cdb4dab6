"""Instruments' habits, undone in the scratch file: codes for invalid values, signed magnitudes, radians."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.common import Reals, gettext_noop
from engine.formats import limits
from engine.formats.recording import Channel, Part
from engine.formats.report import Report, listing
from engine.formats.scratch import MatrixSource
from engine.formats.tables.meanings import unit_kind

SIGNED = (Part.ANGLE, Part.SAMPLE, Part.ACTIVE_POWER, Part.REACTIVE_POWER, Part.FLAG, Part.OTHER)
_OVERFLOW = 1e30
_FULL_SCALES = (32_767, 32_768, 65_535)
_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8, 10)
_NEGATIVE_NINES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99_999, -999_999)
_MOST_CODES = 3
_APART = 1.2
"""A code is this many times any true value of its column. A current may well pass through 327.67 A."""


def _batches(source: MatrixSource) -> Iterator[Reals]:
    size, count = limits.rows_per_batch(source.width), source.path.stat().st_size // (8 * source.width)
    for first in range(0, count, size):
        shape = min(size, count - first), source.width
        yield np.asarray(np.memmap(source.path, np.float64, "r+", 8 * first * source.width, shape))


def remove_codes(
    source: MatrixSource, channels: dict[int, Channel], stated: tuple[float, ...] | None, report: Report
) -> tuple[float, ...]:
    """Makes the codes missing, and returns them. `stated` ones are taken instead of looking for any."""
    usable, unsigned = np.zeros(source.width, bool), np.zeros(source.width, bool)
    for index, each in channels.items():
        usable[index] = each.part is not Part.FLAG
        directed = each.part in (Part.MAGNITUDE, Part.PERCENT) or (each.part, each.si_unit) == (Part.RMS, "A")
        unsigned[index] = each.part not in SIGNED and not directed
    signed = [
        index for index, each in channels.items() if each.part in SIGNED and each.part is not Part.ANGLE
    ]
    counts, found = np.zeros(source.width, int), set[float]()

    def remove(sizes: Reals) -> None:
        for batch in _batches(source):
            size = np.abs(batch)
            invalid = (size == sizes) | (size > _OVERFLOW) | np.isin(batch, stated or ())
            if stated is None:
                nines = np.isin(batch, _NEGATIVE_NINES)
                nines[:, signed] = False
                invalid |= nines | (unsigned & (batch < 0))
            invalid &= usable
            found.update(np.unique(batch[invalid & np.isfinite(batch)])[:20].tolist())
            counts[:] += invalid.sum(axis=0)
            batch[invalid] = np.nan

    remove(np.full(source.width, np.nan))
    # One code can hide another behind it.
    for _ in range(_MOST_CODES if stated is None else 0):
        if np.isnan(sizes := _code_sizes(source, channels)).all():
            break
        remove(sizes)
    if counts.any():
        report.warn(
            "invalid_values",
            gettext_noop(
                "In %(file)s, %(codes)s were taken as the instrument's codes for an invalid value, and are "
                "treated as missing: %(count)d values, in %(channels)s."
            ),
            codes=listing([f"{each:.10g}" for each in sorted(found)] or ["∞"], 10),
            count=int(counts.sum()),
            channels=listing([channels[index].name for index in np.flatnonzero(counts).tolist()]),
        )
    return tuple(sorted(found)[:20])


def _code_sizes(source: MatrixSource, channels: dict[int, Channel]) -> Reals:
    """By column, the absolute value of its code, or NaN. A code is always a column's largest value."""
    top, second = np.zeros(source.width), np.zeros(source.width)
    for batch in _batches(source):
        size = np.vstack([np.fmax(np.abs(batch), 0), top, second])
        top = size.max(axis=0)
        second = np.where(size < top, size, 0).max(axis=0)
    apart, coded = top > _APART * second, np.zeros(source.width, bool)
    for index, channel in channels.items():
        if channel.part in (Part.FLAG, Part.SAMPLE):
            apart[index] = False
        elif top[index]:
            coded[index] = _looks_like_code(float(top[index]), float(second[index]))
    # An offset can disguise a code. It stays far out, and keeps its last digits or stands among others.
    within, elsewhere = np.zeros(source.width, int), np.zeros(source.width, bool)
    for batch in _batches(source) if coded.any() else ():
        hits = np.abs(batch) == top
        marked = hits[:, coded & (second > 0)].any(axis=1)
        within += hits[marked].sum(axis=0)
        elsewhere |= hits[~marked].any(axis=0)
    shifted = np.array([f"{each:.10g}".replace(".", "").endswith("2767") for each in top])
    disguised = apart & (second > 0) & (shifted | ((top > 3 * second) & (within > 1) & ~elsewhere))
    return np.where(coded | disguised, top, np.nan)


def _looks_like_code(size: float, second: float) -> bool:
    """A 16-bit register's end times a round step, or a row of nines."""
    digits = f"{size:.10g}".replace(".", "").lstrip("0")
    if set(digits) == {"9"} and size >= 999:
        return size > 3 * second and (second > 0 or len(digits) > 4)
    steps = size / np.array(_FULL_SCALES)
    leading = steps / 10 ** np.floor(np.log10(steps))
    return (
        size > _APART * second
        and size > 3
        and bool(np.isclose(leading[:, None], _STEPS, rtol=1e-7, atol=0).any())
    )


def unsign(source: MatrixSource, channels: dict[int, Channel], report: Report) -> None:
    columns = [index for index, each in channels.items() if each.part not in SIGNED]
    counts = np.zeros(len(columns), int)
    for batch in _batches(source):
        if (negative := batch[:, columns] < 0).any():
            counts += negative.sum(axis=0)
            batch[:, columns] = np.abs(batch[:, columns])
    if counts.any():
        report.warn(
            "signed_magnitudes",
            gettext_noop(
                "%(file)s has negative magnitudes: %(count)d, in %(channels)s. The sign was taken as the "
                "instrument's mark of a direction, and dropped. If such a number means that a value is "
                "invalid, name it in a profile."
            ),
            count=int(counts.sum()),
            channels=listing([channels[columns[at]].name for at in np.flatnonzero(counts)]),
        )


def in_degrees(source: MatrixSource, channels: dict[int, Channel], report: Report) -> dict[int, Channel]:
    columns = [i for i, each in channels.items() if each.part is Part.ANGLE and unit_kind(each.unit) == "rad"]
    if columns:
        for batch in _batches(source):
            batch[:, columns] = np.degrees(batch[:, columns])
        report.warn("radians", gettext_noop("The angles of %(file)s were turned from radians into degrees."))
    return channels | {index: replace(channels[index], unit="deg") for index in columns}
