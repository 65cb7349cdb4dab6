"""What a check of the wiring reports."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from engine.common import Message
from engine.formats import ChannelMap


class Severity(StrEnum):
    ERROR = "error"
    """The recording cannot be analysed with this map."""
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    severity: Severity
    cause: Message
    remedy: Message
    feeder: str = ""
    fix: ChannelMap | None = None
    """The whole map with the likeliest correction made. Check again after applying it."""
    withholds: bool = False
    """The feeder must get no verdict: a wrong current makes the network's distortion seem its own."""
    confirm: ChannelMap | None = None
    """The whole map with the analyst's word that this feeder really is as mapped."""
    of_record: bool = False
    """The recording itself falls short, so that no change of the map can help."""
