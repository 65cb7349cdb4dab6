"""Files become recordings; channel maps say what their signals are."""

from engine.formats.channel_map import Assignment, ChannelMap, Phase, Quantity
from engine.formats.recording import Channel, Part, Recording, RecordKind, Source, Stretch

__all__ = [
    "Assignment",
    "Channel",
    "ChannelMap",
    "Part",
    "Phase",
    "Quantity",
    "RecordKind",
    "Recording",
    "Source",
    "Stretch",
]
