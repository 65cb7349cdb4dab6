"""What the readers are given, and what they give back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal, TypeAlias

from engine.common import Message
from engine.formats.profiles import Outline, Profile
from engine.formats.recording import Recording

TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns", "min", "h", "days"]


@dataclass(frozen=True)
class InputFile:
    name: str
    """As the user had it. It is shown and compared, and never used as a path."""
    path: Path

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """With its folder, so that records of the same name in one archive stay apart."""
        return self.name[: len(self.name) - len(self.suffix)]


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open. `SETTLED_BY` says which problem asks for which."""

    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """`ymd` is for years of two digits."""
    decimal_mark: Literal[".", ","] | None = None
    time_zone: str | None = None
    """Where clock times without a zone were read. Without it, such a recording's start stays naive."""
    time_unit: TimeUnit | None = None
    """Of a time column that holds plain numbers. Days from 25,569 on are a spreadsheet's dates.

    Of times like 12:30, `h` or `min` says what the first number counts.
    """
    time_stamps: Literal["start", "end"] | None = None
    """Which end of its period a trend's time is. Without it: the start, unless a header says otherwise."""
    sheet: str | None = None
    """The one sheet of a workbook to read. Without it, each sheet that holds a table is a recording."""
    profiles: tuple[Profile, ...] = ()
    """Corrections for foreign tables. Each table takes the first that was made for its header."""


SETTLED_BY = {
    "ambiguous_date": "date_order",
    "date_order_assumed": "date_order",
    "short_year": "date_order",
    "ambiguous_decimal": "decimal_mark",
    "ambiguous_time": "time_zone",
    "ambiguous_zone": "time_zone",
    "zone_assumed": "time_zone",
    "nonexistent_time": "time_zone",
    "unknown_time_zone": "time_zone",
    "ambiguous_time_unit": "time_unit",
    "time_unit_assumed": "time_unit",
    "encoding_guessed": "encoding",
    "unknown_encoding": "encoding",
    "wrong_encoding": "encoding",
    "unknown_sheet": "sheet",
}
"""The code of a problem's cause, or of a warning, and the field of `ReadOptions` that answers it."""


@dataclass(frozen=True)
class Reading:
    recordings: tuple[Recording, ...]
    warnings: tuple[Message, ...] = ()
    outlines: tuple[Outline, ...] = ()
    """Of the tables whose columns can be mapped."""


def companions(path: Path) -> list[InputFile]:
    """The file at `path`, and its .cfg or .dat partner from the same folder, in any letter case."""
    partner = {".cfg": ".dat", ".dat": ".cfg"}.get(path.suffix.lower())
    found = []
    if partner and path.parent.is_dir():
        wanted = (path.stem + partner).casefold()
        found = [each for each in path.parent.iterdir() if each.name.casefold() == wanted]
        found.sort(key=lambda each: (each.stem != path.stem, each.name))
    return [InputFile(each.name, each) for each in [path, *found[:1]]]
