"""Tables that share their time stamps, and hold different things, become one recording."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import combinations

import numpy as np

from engine.common import Integers, Message, Reals, gettext_noop
from engine.formats import limits
from engine.formats.inputs import Reading
from engine.formats.names import unique
from engine.formats.recording import Channel, Part, Recording, RecordKind, Source
from engine.formats.report import listing


@dataclass(frozen=True, eq=False)
class _JoinedSource:
    sources: Sequence[Source]
    places: Sequence[Integers]
    """For each source, the joined row of each of its rows."""
    origins: Sequence[tuple[int, int]]
    """For each channel, its source and its channel there."""
    seconds: Reals

    def times_s(self, first: int, stop: int) -> Reals:
        return self.seconds[first:stop].copy()

    def values(self, first: int, stop: int, channels: Sequence[int]) -> Reals:
        values = np.full((len(channels), len(self.seconds[first:stop])), np.nan)
        for number, (source, places) in enumerate(zip(self.sources, self.places, strict=True)):
            wanted = [at for at, channel in enumerate(channels) if self.origins[channel][0] == number]
            low, high = np.searchsorted(places, [first, stop]).tolist()
            if wanted and low < high:
                own = [self.origins[channels[at]][1] for at in wanted]
                values[np.array(wanted)[:, None], places[low:high] - first] = source.values(low, high, own)
        return values


def join_by_columns(recordings: Sequence[Recording], tables: Sequence[Recording]) -> Reading:
    """`recordings`, with each joined set of `tables` in the place of its first."""
    sets, warnings = _sets(tables)
    replaced = {id(each[0]): _joined(each, warnings) for each in sets}
    gone = {id(each) for each in tables} - replaced.keys()
    kept = (replaced.get(id(each), each) for each in recordings if id(each) not in gone)
    return Reading(tuple(kept), tuple(warnings))


def _sets(tables: Sequence[Recording]) -> tuple[list[list[Recording]], list[Message]]:
    """Where it is unclear which tables belong together, each stays alone."""
    clusters: list[list[Recording]] = []
    for table in tables:
        cluster = next((each for each in clusters if _share_times(each[0], table)), None)
        if cluster is None:
            clusters.append([table])
        else:
            cluster.append(table)
    sets, warnings = [], []
    for cluster in clusters:
        if _fit_together(cluster):
            sets.append(cluster)
            continue
        sets += [[each] for each in cluster]
        if any(_fit_together(pair) for pair in combinations(cluster[:20], 2)):
            template = gettext_noop(
                "%(files)s have the same times, but some hold the same signals, so it is unclear which "
                "belong together. They stay separate. To join tables, upload each instrument's on their own."
            )
            warnings.append(Message("not_joined", template, files=listing([each.name for each in cluster])))
    return sets, warnings


def _joined(tables: Sequence[Recording], warnings: list[Message]) -> Recording:
    if len(tables) == 1:
        return tables[0]
    earliest = min(tables, key=lambda each: each.start)
    own_ns = [_times_ns(each, earliest) for each in tables]
    times_ns = np.unique(np.concatenate(own_ns))
    channels, origins, seen = [], [], dict[object, tuple[Recording, int]]()
    for number, table in enumerate(tables):
        for index, channel in enumerate(table.channels):
            other, at = seen.setdefault(_key(channel), (table, index))
            if other is not table and _repeats(other, at, table, index):
                continue
            twin = other is not table and channel.part is not Part.FLAG
            channels.append(replace(channel, part=Part.OTHER, signal=channel.name) if twin else channel)
            origins.append((number, index))
    channels = [
        replace(each, name=name, signal=name if each.part in (Part.OTHER, Part.SAMPLE) else each.signal)
        for each, name in zip(channels, unique([each.name for each in channels]), strict=True)
    ]
    names = [each.name for each in tables]
    template = gettext_noop("%(files)s have the same times, and were joined by columns into one recording.")
    warnings.append(Message("joined_by_columns", template, files=listing(names, 10)))
    template = gettext_noop(
        "%(file)s lacks rows that the tables joined with it have: %(count)d. Its values are missing there."
    )
    warnings += [
        Message("joined_rows_missing", template, file=each.name, count=len(times_ns) - each.samples)
        for each in tables
        if each.samples < len(times_ns)
    ]
    places = [np.searchsorted(times_ns, each) for each in own_ns]
    return replace(
        earliest,
        name=" + ".join(names[:3]) + " + …" * (len(names) > 3),
        kind=RecordKind.PHASORS if any(each.kind is RecordKind.PHASORS for each in tables) else earliest.kind,
        samples=len(times_ns),
        duration_s=max((each.start - earliest.start).total_seconds() + each.duration_s for each in tables),
        channels=tuple(channels),
        source=_JoinedSource([each.source for each in tables], places, origins, times_ns / 1e9),
    )


def _times_ns(table: Recording, origin: Recording) -> Integers:
    own_ns = np.rint(table.source.times_s(0, table.samples) * 1e9)
    if table.kind is not RecordKind.WAVEFORM:
        own_ns = np.rint(own_ns / 1e3).astype(np.int64) * 1000
    offset_us = (table.start - origin.start) // timedelta(microseconds=1)
    return np.asarray(own_ns, np.int64) + 1000 * offset_us


def _share_times(one: Recording, other: Recording) -> bool:
    """Most of the shorter table's, or all of a waveform's."""
    if len({(bool(each.start.tzinfo), each.dated, each.period_s) for each in (one, other)}) > 1:
        return False
    longest_s = max(one.duration_s, other.duration_s)
    if abs((one.start - other.start).total_seconds()) > longest_s or longest_s > 2e9:
        return False
    shared = np.intersect1d(_times_ns(one, one), _times_ns(other, one), assume_unique=True).size
    if RecordKind.WAVEFORM in (one.kind, other.kind):
        return one.kind is other.kind and shared == one.samples == other.samples
    return 2 * shared > min(one.samples, other.samples)


def _key(channel: Channel) -> object:
    if channel.part in (Part.OTHER, Part.FLAG) or (channel.part is Part.SAMPLE and not channel.phase):
        return channel.name.casefold()
    signal = channel.si_unit if channel.part is Part.SAMPLE else channel.signal.casefold() or channel.si_unit
    return signal, channel.circuit.casefold(), channel.phase, channel.part, channel.order, channel.statistic


def _fit_together(tables: Sequence[Recording]) -> bool:
    """Each adds something, and no signal's column is in two of them with different values."""
    if sum(len(each.channels) for each in tables) > limits.MAX_CHANNELS:
        return len(tables) == 1
    holders = defaultdict(list)
    for table in tables:
        for index, channel in enumerate(table.channels):
            if channel.part not in (Part.OTHER, Part.FLAG):
                holders[_key(channel)].append((table, index))
    adding = {id(each[0][0]) for each in holders.values() if len(each) == 1}
    return len(tables) == 1 or (
        len(adding) == len(tables)
        and all(
            not table.channels[index].signal or _repeats(*first, table, index)
            for first, *others in holders.values()
            for table, index in others
        )
    )


def _repeats(one: Recording, at: int, other: Recording, index: int) -> bool:
    return (one.start, one.samples) == (other.start, other.samples) and np.array_equal(
        one.source.values(0, one.samples, [at]), other.source.values(0, one.samples, [index]), equal_nan=True
    )
