"""What a table's columns mean."""

from __future__ import annotations

from dataclasses import dataclass, field

from engine.formats.inputs import TimeUnit
from engine.formats.recording import Channel, RecordKind


@dataclass(frozen=True)
class Layout:
    """Columns count from 0. Whatever recognises a header returns one of these, and the rest is shared."""

    kind: RecordKind | None
    """None where the times and the values have to tell."""
    header: int
    """The position in the grid's head of the header's last row: -1 where there is none."""
    names: list[str]
    time_columns: tuple[int, ...]
    """One, or a date and then a time of day. None where the rows are `step_s` apart."""
    channels: dict[int, Channel]
    unnamed: frozenset[int] = frozenset()
    """Channels to leave out if they turn out to hold no number."""
    time_unit: TimeUnit | None = None
    """Where the header states it."""
    foreign: bool = False
    """An instrument's export, which may have codes for invalid values and signs on its magnitudes."""
    bare: frozenset[int] = frozenset()
    """Channels that hold samples if the table proves to be a waveform."""
    angles: dict[int, int] = field(default_factory=dict)
    """For each column of complex numbers, a further one beyond the file's that takes their angles."""
    step_s: float | None = None
    utc_offset_s: int | None = None
    stamps_end: bool = False
    """The time is that of each period's end."""
    invalid_values: tuple[float, ...] | None = None

    @property
    def width(self) -> int:
        return len(self.names) + len(self.angles)
