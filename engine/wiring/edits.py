"""Corrections to a channel map."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from engine.formats import Assignment, ChannelMap, Phase


def with_assignments(channel_map: ChannelMap, changed: Iterable[Assignment]) -> ChannelMap:
    by_signal = {each.signal: each for each in changed}
    return replace(
        channel_map, assignments=tuple(by_signal.get(a.signal, a) for a in channel_map.assignments)
    )


def inverted(assignment: Assignment) -> Assignment:
    return replace(assignment, inverted=not assignment.inverted)


def exchanged(assignment: Assignment, pair: str) -> Assignment:
    """With two conductors' names exchanged. Exchanging b and c turns Uab into Uac, which is −Uca."""
    letters = assignment.phase.value.translate(str.maketrans(pair, pair[::-1]))
    if len(letters) == 2:
        return replace(inverted(assignment), phase=Phase(letters[::-1]))
    return replace(assignment, phase=Phase(letters))
