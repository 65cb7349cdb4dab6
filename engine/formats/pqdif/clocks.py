"""PQDIF's time stamps as microseconds since 1970: in UTC if the zone is known, else by the clock's face."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from engine.common import Integers
from engine.formats.clock import LAST_YEAR, UNDATED, with_fixed_offset
from engine.formats.pqdif.context import Context
from engine.formats.pqdif.elements import STAMP
from engine.formats.pqdif.notes import Note

LONGEST_S = 10 * 366 * 86_400
# The standard says 1900-01-01, but gives 1970-01-01 the number that spreadsheets give it.
_DAY_ZERO = date(1899, 12, 30)
_DAY_OF_1970 = (UNDATED.date() - _DAY_ZERO).days
_LAST_DAY = (date(LAST_YEAR, 12, 31) - _DAY_ZERO).days
_OFFSET = re.compile(r"\(?(?:UTC|GMT)? ?([+-])(0?\d|1[0-4]):?([0-5]\d)?\)?")
_QUARTER_HOUR_US = 900_000_000


def zone_of(name: str, keeps_utc: bool, context: Context) -> tzinfo | None:
    """An offset from UTC says that the stamps are in UTC. A mere name is weaker than the user's word."""
    if keeps_utc:
        return UTC
    if context.options.time_zone:
        return ZoneInfo(context.options.time_zone)
    if not name:
        return None
    if name.upper() in ("UTC", "UCT", "GMT", "Z"):
        return UTC
    zone = _named_zone(name)
    context.note(Note.ZONE_TAKEN if zone else Note.ZONE_UNKNOWN, name)
    return zone


def _named_zone(name: str) -> tzinfo | None:
    if match := _OFFSET.fullmatch(name.upper()):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        # Abbreviations are shared: CST is kept in Chicago and in Beijing.
        return ZoneInfo(name) if re.fullmatch(r"[A-Z]\w+(/[A-Z][\w-]+)+", name, re.ASCII) else None
    except (LookupError, ValueError, OSError):
        return None


def stamps_us(stamps: NDArray[Any] | None, zone: tzinfo | None) -> Integers | None:
    """None unless all are dates. Seconds may run past the end of their day."""
    if stamps is None or stamps.dtype != STAMP or not len(stamps):
        return None
    days, seconds = stamps["day"].astype(np.int64), stamps["second"]
    if not ((days > 1) & (days <= _LAST_DAY) & (np.abs(seconds) < LONGEST_S)).all():
        return None
    face_us: Integers = (days - _DAY_OF_1970) * 86_400_000_000 + np.rint(seconds * 1e6).astype(np.int64)
    if zone is None or zone is UTC:
        return face_us
    # A clock that shows a time again has been put back.
    again = np.r_[False, face_us[1:] <= np.maximum.accumulate(face_us)[:-1]]
    slots, slot_of = np.unique(face_us // _QUARTER_HOUR_US * 2 + again, return_inverse=True)
    faces = ((UNDATED + timedelta(minutes=slot // 2 * 15)).replace(fold=slot % 2) for slot in slots.tolist())
    offsets_us = [(zone.utcoffset(face) or timedelta()) // timedelta(microseconds=1) for face in faces]
    return face_us - np.array(offsets_us, np.int64)[slot_of]


def moment(time_us: int, zone: tzinfo | None) -> datetime:
    naive = UNDATED + timedelta(microseconds=time_us)
    return with_fixed_offset(naive.replace(tzinfo=UTC).astimezone(zone)) if zone else naive
