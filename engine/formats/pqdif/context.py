"""What the reading of one file shares: its report, its allowances and its scratch file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np

from engine.common import InputError, Reals, gettext_noop
from engine.formats import limits
from engine.formats.inputs import ReadOptions
from engine.formats.pqdif.notes import Note
from engine.formats.report import Report, listing
from engine.formats.scratch import read_reals

_FREE_ELEMENTS = 100_000
_ELEMENTS_PER_BYTE = 4


class DamageError(Exception):
    """A record contradicts itself. The reader adds where it is."""


@dataclass
class Context:
    report: Report
    options: ReadOptions
    file_bytes: int
    path: Path
    spool: BinaryIO
    """Open on `path`: every series as float64, one after another."""
    numbers: int = 0
    elements: int = 0
    missing: int = 0
    with_missing: dict[str, None] = field(default_factory=dict)
    noted: defaultdict[Note, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))

    @property
    def allowed_bytes(self) -> int:
        """For all records unpacked, and again for all numbers as float64."""
        in_proportion = max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION_RATIO * self.file_bytes)
        return min(in_proportion, limits.MAX_EXPANDED_BYTES)

    def spend(self, numbers: int) -> None:
        """Before numbers are made. Increments and shared series cost a file almost nothing."""
        self.numbers += numbers
        self.check_room(0)

    def visit(self, elements: int) -> None:
        """Elements take far longer to read than their bytes to unpack, so they have their own allowance."""
        self.elements += elements
        self.check_count(self.elements, _FREE_ELEMENTS + _ELEMENTS_PER_BYTE * self.file_bytes)

    def check_room(self, numbers: int) -> None:
        if 8 * (self.numbers + numbers) > self.allowed_bytes:
            raise self.too_large(self.allowed_bytes)

    def too_large(self, allowed_bytes: int) -> InputError:
        return self.report.error(
            "pqdif_too_large",
            gettext_noop("The content expands to more than the %(megabytes)d MB that are allowed for it."),
            gettext_noop("Export a shorter period or fewer channels."),
            megabytes=allowed_bytes >> 20,
        )

    def check_count(self, count: int, most: int) -> None:
        if count > most:
            raise self.report.error(
                "pqdif_too_many",
                gettext_noop(
                    "The file declares more channels, elements or samples than the %(most)d allowed."
                ),
                gettext_noop("Export a shorter period or fewer channels."),
                most=most,
            )

    def keep(self, values: Reals) -> int:
        """Where in the scratch file `values` begin."""
        place = self.spool.tell() // 8
        self.spool.write(np.ascontiguousarray(values, np.float64).data)
        return place

    def fetch(self, place: int, count: int) -> Reals:
        self.spool.flush()
        return read_reals(self.path, place, place + count)

    def note(self, note: Note, channel: str) -> None:
        self.noted[note][channel] = None

    def count_missing(self, values: Reals, channel: str) -> None:
        if count := int(np.count_nonzero(np.isnan(values))):
            self.missing += count
            self.with_missing[channel] = None

    def warn_of_notes(self) -> None:
        for note, names in self.noted.items():
            self.report.warn(f"pqdif_{note.name.lower()}", note.value, names=listing(list(names), 20))
        if self.missing:
            self.report.warn_of_missing(self.missing, listing(list(self.with_missing)))


@dataclass(frozen=True)
class SpoolSource:
    """Columns of one length, each at its own place in the scratch file."""

    path: Path
    samples: int
    times_place: int
    places: tuple[int, ...]

    def times_s(self, first: int, stop: int) -> Reals:
        return read_reals(self.path, self.times_place + first, self.times_place + min(stop, self.samples))

    def values(self, first: int, stop: int, channels: Sequence[int]) -> Reals:
        values = np.empty((len(channels), max(0, min(stop, self.samples) - first)))
        with self.path.open("rb") as file:
            for row, channel in zip(values, channels, strict=True):
                file.seek(8 * (self.places[channel] + first))
                file.readinto(row.data)
        return values
