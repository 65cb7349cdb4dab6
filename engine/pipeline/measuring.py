"""Cutting recordings into clock-aligned intervals, and gathering each interval's windows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from engine.common import BusSpec, InputError, Message, Problem, gettext_noop
from engine.formats import Recording
from engine.metering import Windows, join, meter
from engine.pipeline.setup import MappedRecording

INTERVAL = timedelta(minutes=10)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST = timedelta(days=400)


@dataclass(frozen=True)
class Measurement:
    """One interval, as each instrument on the bus saw it. The one with the most windows comes first."""

    instruments: tuple[Windows, ...]
    withheld: frozenset[str] = frozenset()


def interval_starts(recording: Recording, bus: BusSpec) -> list[datetime]:
    """The 10-minute ticks of the intervals that the recording reaches into."""
    if recording.duration_s > _LONGEST.total_seconds():
        cause = gettext_noop("The record spans more than %(days)d days.")
        remedy = gettext_noop("Look for a wrong date in the time column, or split the file.")
        raise InputError(
            Problem(Message("too_long", cause, days=_LONGEST.days), Message("split", remedy), recording.name)
        )
    start = recording.start_utc(bus.time_zone)
    stop = start + timedelta(seconds=recording.duration_s)
    first, last = (start - _EPOCH) // INTERVAL, (stop - _EPOCH) // INTERVAL
    return [tick for count in range(first, last + 1) if (tick := _EPOCH + count * INTERVAL) < stop]


def measure(sources: Sequence[MappedRecording], bus: BusSpec, start: datetime) -> Measurement | None:
    """Recordings of the same feeders are one instrument's and join in time. None if no window begins here."""
    parts: list[Windows] = []
    withheld: frozenset[str] = frozenset()
    for source in sources:
        windows = meter(source.recording, source.channel_map, bus, start, start + INTERVAL)
        if len(windows):
            parts.append(windows)
            withheld |= source.withheld
    if not parts:
        return None
    instruments = [join(group) for group in _by_instrument(parts)]
    return Measurement(tuple(sorted(instruments, key=len, reverse=True)), withheld)


def no_window() -> InputError:
    cause = gettext_noop(
        "The record holds no complete window: that takes 10 cycles at 50 Hz or 12 at 60 Hz, "
        "sampled without a gap."
    )
    remedy = gettext_noop("Record at least 10 minutes of voltages and currents.")
    return InputError(Problem(Message("no_window", cause), Message("record_longer", remedy)))


def _by_instrument(parts: Sequence[Windows]) -> list[list[Windows]]:
    groups: list[list[Windows]] = []
    for part in parts:
        feeders = part.currents_a.keys()
        alike = [
            group
            for group in groups
            if any(each.currents_a.keys() & feeders or each.currents_a.keys() == feeders for each in group)
        ]
        groups = [group for group in groups if not any(group is each for each in alike)]
        groups.append([each for group in alike for each in group] + [part])
    return [sorted(group, key=lambda part: part.start_us[0]) for group in groups]
