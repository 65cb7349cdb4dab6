"""What a table's columns mean."""

from __future__ import annotations

from dataclasses import dataclass

from engine.formats.inputs import TimeUnit
from engine.formats.recording import Channel, RecordKind


@dataclass(frozen=True)
class Layout:
    """Columns count from 0. Whatever recognises a header returns one of these, and the rest is shared."""

    kind: RecordKind
    header: int
    """The position in the grid's head of the row that names the columns."""
    time_columns: tuple[int, ...]
    """One, or a date and then a time of day."""
    channels: dict[int, Channel]
    unnamed: frozenset[int] = frozenset()
    """Channels to leave out if they turn out to hold no number."""
    time_unit: TimeUnit | None = None
    """Where the header states it."""
