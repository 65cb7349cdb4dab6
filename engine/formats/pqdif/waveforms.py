"""One observation's waveforms become a recording, or several if their times cannot be matched."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np

from engine.common import InputError, Reals
from engine.formats import limits
from engine.formats.names import unique
from engine.formats.pqdif import tags
from engine.formats.pqdif.clocks import moment
from engine.formats.pqdif.context import Context, SpoolSource
from engine.formats.pqdif.meanings import waveform_channel
from engine.formats.pqdif.notes import Note
from engine.formats.pqdif.observations import Observation, Times, Trace
from engine.formats.pqdif.resampling import resampled
from engine.formats.recording import Channel, Recording, RecordKind, Stretch
from engine.formats.report import Report
from engine.formats.timebase import stretches_from_times, warn_of_irregularities

_SAMPLES_PER_CYCLE = 110
"""From here up, order 50 lies in the flat part of the interpolation."""
_FEWEST_PER_CYCLE = 30
_WIDEST_RATIO = 16.5
_COMMON_SPAN = 0.9
_SHORTEST_STEP_S = 1e-10


@dataclass(frozen=True)
class _Column:
    rank: int
    channel: Channel
    place: int


@dataclass(eq=False)
class _Group:
    """Channels with the same times."""

    origin_us: int
    first_s: float
    times_place: int
    """Of the times from the first sample on."""
    stretches: tuple[Stretch, ...]
    columns: list[_Column] = field(default_factory=list)

    @property
    def count(self) -> int:
        return self.stretches[-1].first + self.stretches[-1].count

    @property
    def rate_hz(self) -> float:
        return self.stretches[0].rate_hz

    @property
    def is_even(self) -> bool:
        # Times rounded to a microsecond are even; a rate that follows the line frequency is not.
        return len(self.stretches) == 1 and self.stretches[0].wander_s * self.rate_hz < 0.05

    def span_s(self, origin_us: int) -> tuple[float, float]:
        start_s = (self.origin_us - origin_us) / 1e6 + self.first_s
        return start_s, start_s + self.stretches[-1].end_s


class Capture:
    def __init__(self, observation: Observation, context: Context) -> None:
        self._observation, self._context = observation, context
        self._groups: dict[object, _Group | None] = {}
        self._count = 0

    def add(self, trace: Trace) -> None:
        context, name = self._context, trace.label.definition.name
        if trace.label.series.value_type not in (tags.VALUE, tags.INSTANT, tags.AVERAGE):
            context.note(Note.LEFT_OUT, name)
            return
        if len(trace.values) < 2:
            context.note(Note.EMPTY, name)
            return
        key = trace.times.origin_us, hashlib.sha256(trace.times.seconds.data).digest()
        if key not in self._groups:
            context.check_count(len(self._groups) + 1, limits.MAX_PQDIF_RECORDINGS)
            self._groups[key] = self._group(trace.times)
        if not (group := self._groups[key]):
            context.note(Note.NO_TIME, name)
            return
        self._count += 1
        context.check_count(self._count, limits.MAX_CHANNELS)
        context.count_missing(trace.values, name)
        group.columns.append(
            _Column(self._count, waveform_channel(trace.label, context), context.keep(trace.values))
        )

    def recordings(self) -> list[Recording]:
        groups = sorted(filter(None, self._groups.values()), key=lambda each: -len(each.columns))
        if not groups:
            return []
        matched = groups[:1]
        for group in groups[1:]:
            if self._can_match([*matched, group]):
                matched.append(group)
        others = [each for each in groups if each not in matched]
        for column in (column for each in others for column in each.columns):
            self._context.note(Note.SEPARATE, column.channel.name)
        return [self._recording(each) for each in [self._joined(matched), *others]]

    def _group(self, times: Times) -> _Group | None:
        seconds = times.seconds - times.seconds[0]
        steps = np.diff(seconds)
        if steps.min() < _SHORTEST_STEP_S:
            return None
        # A tick as long as a step would hide a lost sample.
        tick_s = min(max(times.resolution_s, _decimal_tick_s(steps)), float(np.median(steps)) / 3)
        try:
            stretches = stretches_from_times(lambda a, b: seconds[a:b], len(seconds), tick_s, Report(""))
        except InputError:
            return None
        self._context.spend(len(seconds) + 100 * len(stretches))
        stretches = tuple(replace(each, rate_hz=float(f"{each.rate_hz:.13g}")) for each in stretches)
        return _Group(times.origin_us, float(times.seconds[0]), self._context.keep(seconds), stretches)

    def _per_cycle(self, group: _Group) -> float:
        return group.rate_hz / (self._observation.settings.frequency_hz or 60)

    def _can_match(self, groups: list[_Group]) -> bool:
        starts_s, ends_s = np.array([each.span_s(groups[0].origin_us) for each in groups]).T
        rates = list(map(self._per_cycle, groups))
        return (
            all(each.is_even and each.count >= _FEWEST_PER_CYCLE for each in groups)
            and min(rates) >= max(_FEWEST_PER_CYCLE, max(rates) / _WIDEST_RATIO)
            and ends_s.min() - starts_s.max() >= _COMMON_SPAN * (ends_s.max() - starts_s.min())
        )

    def _joined(self, groups: list[_Group]) -> _Group:
        """At the fastest rate, unless that would show as zero the orders that a slow channel cannot hold."""
        if len(groups) == 1:
            return groups[0]
        context = self._context
        slowest, fastest = min(groups, key=self._per_cycle), max(groups, key=self._per_cycle)
        thin = self._per_cycle(slowest) < _SAMPLES_PER_CYCLE and fastest.rate_hz > 1.001 * slowest.rate_hz
        target = slowest if thin else fastest
        starts_s, ends_s = np.array([each.span_s(target.origin_us) for each in groups]).T - target.first_s
        first, stop = (int(np.ceil(s * target.rate_hz - 0.01)) for s in (starts_s.max(), ends_s.min()))
        count = min(stop, target.count) - first
        times_s = (first + np.arange(count)) / target.rate_hz
        columns = [replace(each, place=each.place + first) for each in target.columns]
        for group, start_s in zip(groups, starts_s, strict=True):
            for column in group.columns if group is not target else ():
                # The work, not the result, is what must stay in proportion to the file.
                context.spend(8 * max(count, group.count))
                positions = (times_s - start_s) * group.rate_hz
                values = context.fetch(column.place, group.count)
                values = resampled(values, positions, group.rate_hz / target.rate_hz)
                columns.append(replace(column, place=context.keep(values)))
                context.note(Note.THINNED if thin else Note.INTERPOLATED, column.channel.name)
        return _Group(
            target.origin_us,
            target.first_s + first / target.rate_hz,
            context.keep(np.arange(count) / target.rate_hz),
            (Stretch(0, count, 0.0, target.rate_hz),),
            sorted(columns, key=lambda each: each.rank),
        )

    def _recording(self, group: _Group) -> Recording:
        report = self._context.report
        start = moment(group.origin_us + round(group.first_s * 1e6), self._observation.source.zone)
        name = f"{report.file}, {start:%Y-%m-%d %H:%M:%S}"
        warn_of_irregularities(group.stretches, Report(name, report.warnings))
        names = unique([each.channel.name for each in group.columns])
        places = tuple(each.place for each in group.columns)
        return Recording(
            name=name,
            kind=RecordKind.WAVEFORM,
            start=start,
            samples=group.count,
            duration_s=group.stretches[-1].end_s,
            channels=tuple(
                replace(each.channel, name=title, signal=title)
                for each, title in zip(group.columns, names, strict=True)
            ),
            source=SpoolSource(self._context.path, group.count, group.times_place, places),
            nominal_frequency_hz=self._observation.settings.frequency_hz,
            stretches=group.stretches,
        )


def _decimal_tick_s(steps: Reals) -> float:
    """Instruments count in whole microseconds or the like, and write the result as a real number."""
    for tick_s in (1e-4, 1e-5, 1e-6):
        ticks = steps[:1000] / tick_s
        if np.abs(ticks - np.rint(ticks)).max() < 0.01:
            return tick_s
    return 0.0
