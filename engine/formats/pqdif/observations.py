"""An observation becomes traces: series of real numbers, each with its times."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.common import Reals
from engine.formats.pqdif import tags
from engine.formats.pqdif.clocks import LONGEST_S, stamps_us
from engine.formats.pqdif.context import Context, DamageError
from engine.formats.pqdif.definitions import DataSource, Definition, SeriesDefinition, Settings, in_force
from engine.formats.pqdif.elements import STAMP, Collection
from engine.formats.pqdif.notes import Note
from engine.formats.pqdif.series import Instance, Stored, pay_for, stored

_TRIGGERED = (1, 3)
"""By a channel, or from outside."""


@dataclass(frozen=True, eq=False)
class Times:
    origin_us: int
    seconds: Reals
    resolution_s: float


@dataclass(frozen=True)
class Label:
    """What tells one series from the others of its instrument, in any observation."""

    definition: Definition
    series: SeriesDefinition
    position: int
    ratio: float
    skew_s: float
    group: int | None
    frequency_hz: float | None
    bases: tuple[float | None, float | None]
    """Nominal and base quantity of a spectrum with neither group nor frequency: they may stand for them."""
    with_angle: bool


@dataclass(frozen=True, eq=False)
class Trace:
    label: Label
    times: Times
    values: Reals


class Observation:
    def __init__(
        self, record: Collection, source: DataSource, choices: Sequence[Settings], context: Context
    ) -> None:
        self.source, self._context = source, context
        start = record.array(tags.TIME_START)
        start_us = None if start is None else stamps_us(start[:1], source.zone)
        self._start_us = None if start_us is None else int(start_us[0])
        self.settings = in_force(choices, self._start_us)
        self.triggered = record.integer(tags.TRIGGER_METHOD) in _TRIGGERED
        self._channels = record.members(tags.CHANNEL_INSTANCES)
        self._instances = [self._series_of(each) for each in self._channels]
        self._latest_times: tuple[object, Times | None] = (None, None)

    def traces(self) -> Iterator[Trace]:
        """One at a time, so that only one is in memory."""
        for channel, instances in zip(self._channels, self._instances, strict=True):
            index = channel.integer(tags.DEFINITION_INDEX)
            definition = self.source.definitions[index]
            if definition.quantity_type not in (tags.WAVEFORM, tags.PHASOR, tags.VALUE_LOG):
                self._context.note(Note.LEFT_OUT, definition.name)
                continue
            if index in self.settings.notes:
                self._context.note(self.settings.notes[index], definition.name)
            if all(each.value_type == tags.TIME for each, _ in instances):
                self._context.note(Note.EMPTY, definition.name)
            yield from self._traces_of(channel, index, instances)

    def _series_of(self, channel: Collection) -> list[Instance]:
        index = channel.integer(tags.DEFINITION_INDEX)
        if not 0 <= index < len(self.source.definitions):
            raise DamageError
        defined, present = self.source.definitions[index].series, channel.members(tags.SERIES_INSTANCES)
        if len(present) > len(defined):
            raise DamageError
        return list(zip(defined, present, strict=False))

    def _traces_of(self, channel: Collection, index: int, instances: list[Instance]) -> Iterator[Trace]:
        definition, note = self.source.definitions[index], self._context.note
        group, frequency_hz = channel.integer(tags.CHANNEL_GROUP), channel.number(tags.CHANNEL_FREQUENCY)
        with_angle = any(each.value_type in tags.ANGLES for each, _ in instances)
        clock = next((each for each in instances if each[0].value_type == tags.TIME), None)
        for position, (series, content) in enumerate(instances):
            if series.value_type == tags.TIME:
                # Where a channel has several, each holds for the series after it.
                clock = series, content
                continue
            values = stored((series, content), self._instances).numbers(self._context)
            is_complex = values is not None and values.dtype.kind == "c"
            if values is None or (is_complex and definition.quantity_type == tags.WAVEFORM):
                note(Note.LEFT_OUT, definition.name)
                continue
            if not len(values):
                note(Note.EMPTY, f"{definition.name} #{group}" if group > 0 else definition.name)
                continue
            times = clock and self._times(clock)
            if not times:
                note(Note.NO_TIME, definition.name)
                continue
            if len(values) != len(times.seconds):
                note(Note.UNEQUAL, definition.name)
                values = values[: len(times.seconds)]
                times = replace(times, seconds=times.seconds[: len(values)])
            label = Label(
                definition,
                series,
                position,
                self.settings.ratios.get(index, 1.0),
                self.settings.skews_s.get(index, 0.0),
                group if group >= 0 else None,
                # Other channels state the frequency of the moment, which would tell equal ones apart.
                _positive(frequency_hz) if series.characteristic in tags.SPECTRA and group <= 0 else None,
                (None, None),
                with_angle or is_complex,
            )
            if series.characteristic in tags.SPECTRA and group <= 0 and not label.frequency_hz:
                bases = _positive(series.nominal), _positive(content.number(tags.BASE_QUANTITY))
                label = replace(label, bases=bases)
            yield Trace(label, times, np.abs(values) if is_complex else values)
            if is_complex:
                extremes = {tags.MINIMUM: tags.ANGLE_OF_MINIMUM, tags.MAXIMUM: tags.ANGLE_OF_MAXIMUM}
                angle = replace(series, value_type=extremes.get(series.value_type, tags.ANGLE), unit="deg")
                yield Trace(replace(label, series=angle), times, np.angle(values, deg=True))

    def _times(self, clock: Instance) -> Times | None:
        series = stored(clock, self._instances)
        # Most writers repeat the same times in every channel.
        content = series.raw.tobytes() if series.raw.nbytes < 2**16 else series.owner
        key = (content, series.raw.dtype, series.incremental, series.scale, series.offset, clock[0].unit)
        if key != self._latest_times[0]:
            self._latest_times = key, self._decoded_times(series, clock[0].unit)
        return self._latest_times[1]

    def _decoded_times(self, series: Stored, unit: str) -> Times | None:
        if series.raw.dtype == STAMP:
            pay_for(len(series.raw), self._context)
            if (times_us := stamps_us(series.raw, self.source.zone)) is None:
                return None
            return _plausible(Times(int(times_us[0]), (times_us - times_us[0]) / 1e6, 1e-6))
        cycle_s = self.settings.frequency_hz and 1 / self.settings.frequency_hz
        unit_s = {"s": 1.0, "cycles": cycle_s}.get(unit)
        numbers = series.numbers(self._context)
        if numbers is None or numbers.dtype.kind == "c" or not unit_s or self._start_us is None:
            return None
        numbers *= unit_s
        return _plausible(Times(self._start_us, numbers, series.resolution * unit_s))


def _plausible(times: Times) -> Times | None:
    return times if len(times.seconds) and (np.abs(times.seconds) < LONGEST_S).all() else None


def _positive(number: float) -> float | None:
    return number if 0 < number < math.inf else None
