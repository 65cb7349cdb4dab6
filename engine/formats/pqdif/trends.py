"""Logged values, scattered over observations, become one table for each time base."""

from __future__ import annotations

import hashlib
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.common import Integers, Reals
from engine.formats import limits
from engine.formats.pqdif.clocks import moment
from engine.formats.pqdif.context import Context, SpoolSource
from engine.formats.pqdif.definitions import DataSource, Settings
from engine.formats.pqdif.meanings import trend_channels, unanalysed
from engine.formats.pqdif.notes import Note
from engine.formats.pqdif.observations import Label, Observation, Times, Trace
from engine.formats.recording import Channel, Part, Recording, RecordKind
from engine.formats.report import Report
from engine.formats.timebase import warn_of_gaps

_Origin = tuple[DataSource, Settings, bool]
"""The instrument, its settings, and whether the values were logged only around events."""


@dataclass(frozen=True)
class _Axis:
    """The times of one or more series. Whole microseconds since 1970 are exact as float64."""

    place: int
    count: int
    period_s: float | None


@dataclass(frozen=True)
class _Column:
    label: Label
    axes: array[int] = field(default_factory=lambda: array("q"))
    places: array[int] = field(default_factory=lambda: array("q"))


@dataclass
class _Table:
    period_s: float | None
    times_us: Integers
    columns: list[_Column]


class Trends:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._axes: list[_Axis] = []
        self._axis_numbers: dict[bytes, int] = {}
        self._latest: tuple[Times, int] | None = None
        self._columns: defaultdict[_Origin, dict[Label, _Column]] = defaultdict(dict)
        self._width = 0

    def add(self, trace: Trace, observation: Observation) -> None:
        if not self._latest or self._latest[0] is not trace.times:
            self._latest = trace.times, self._axis_number(trace.times)
        number = self._latest[1]
        # Some writers call every observation triggered, but an event is not followed for an hour.
        is_event = observation.triggered and float(np.ptp(trace.times.seconds)) < 3600
        columns = self._columns[observation.source, observation.settings, is_event]
        if (column := columns.get(trace.label)) is None:
            column = columns[trace.label] = _Column(trace.label)
            self._width += 1
            self._context.check_count(len(columns), limits.MAX_CHANNELS)
            self._context.check_count(self._width, limits.MAX_PQDIF_ELEMENTS // 10)
        if (np.diff(trace.times.seconds) < 0).any():
            self._context.note(Note.SORTED, trace.label.definition.name)
        column.axes.append(number)
        column.places.append(self._context.keep(trace.values))

    def recordings(self) -> Iterator[Recording]:
        for origin, columns in self._columns.items():
            ranks = {label: rank for rank, label in enumerate(columns)}
            for table in self._tables(list(columns.values())):
                table.columns.sort(key=lambda each: ranks[each.label])
                yield self._recording(table, origin)

    def _axis_number(self, times: Times) -> int:
        times_us = times.origin_us + np.rint(times.seconds * 1e6).astype(np.int64)
        digest = hashlib.sha256(times_us.data).digest()
        if digest not in self._axis_numbers:
            self._axis_numbers[digest] = len(self._axes)
            period_s = _period_class(times_us) if len(times_us) > 3 else None
            self._axes.append(_Axis(self._context.keep(times_us.astype(float)), len(times_us), period_s))
        return self._axis_numbers[digest]

    def _times_us(self, axes: array[int]) -> Integers:
        pieces = [self._axes[number] for number in axes]
        self._context.check_count(sum(each.count for each in pieces), limits.MAX_PQDIF_SERIES)
        return np.concatenate([self._context.fetch(each.place, each.count) for each in pieces]).astype(
            np.int64
        )

    def _by_period(self, column: _Column) -> Iterator[_Column]:
        """An instrument's interval can be changed. A piece too short to show one goes with its neighbour."""
        periods = [self._axes[number].period_s for number in column.axes]
        parts: dict[float | None, _Column] = {}
        current = next(filter(None, periods), None)
        for period_s, number, place in zip(periods, column.axes, column.places, strict=True):
            current = period_s or current
            if current not in parts:
                parts[current] = _Column(column.label)
            parts[current].axes.append(number)
            parts[current].places.append(place)
        yield from parts.values()

    def _tables(self, columns: list[_Column]) -> list[_Table]:
        alike = defaultdict[bytes, list[_Column]](list)
        for part in (part for column in columns for part in self._by_period(column)):
            alike[part.axes.tobytes()].append(part)
        tables: list[_Table] = []
        for members in alike.values():
            times_us = np.unique(self._times_us(members[0].axes))
            period_s = _period_class(times_us)
            table = next((each for each in tables if _belongs(times_us, period_s, each)), None)
            if table is None:
                tables.append(table := _Table(period_s, times_us, []))
                self._context.check_count(len(tables), limits.MAX_PQDIF_RECORDINGS)
            table.times_us = np.union1d(table.times_us, times_us)
            table.columns += members
            self._context.check_count(len(table.times_us), limits.MAX_PQDIF_SERIES)
            self._context.check_room(len(table.times_us) * len(table.columns))
        return tables

    def _recording(self, table: _Table, origin: _Origin) -> Recording:
        context, (source, settings, is_event) = self._context, origin
        channels = trend_channels([each.label for each in table.columns], settings.frequency_hz, context)
        angles = [each for each in channels if each.part is Part.ANGLE]
        has_angles = any(each.signal.rpartition(":")[2].startswith("U") for each in angles)
        for each in angles:
            context.note(Note.ANGLES, each.signal)
        if is_event and not has_angles:
            for column in table.columns:
                context.note(Note.EVENT, column.label.definition.name)
            channels = list(map(unanalysed, channels))
        seconds = (table.times_us - table.times_us[0]) / 1e6
        steps_s = np.diff(table.times_us) / 1e6
        period_s = _usual(steps_s) if len(steps_s) else None
        name = f"{context.report.file}, {period_s:.4g} s" if period_s else context.report.file
        if period_s and not is_event and (gaps := np.flatnonzero(steps_s > 1.5 * period_s)).size:
            total_s, first_s = float((steps_s[gaps] - period_s).sum()), float(seconds[gaps[0]] + period_s)
            warn_of_gaps(len(gaps), total_s, first_s, Report(name, context.report.warnings))
        places = tuple(self._assembled(table, channels))
        return Recording(
            name=name,
            kind=RecordKind.PHASORS if has_angles else RecordKind.TREND,
            start=moment(int(table.times_us[0]), source.zone),
            samples=len(seconds),
            duration_s=float(seconds[-1]) + (period_s or 0),
            channels=tuple(channels),
            source=SpoolSource(context.path, len(seconds), context.keep(seconds), places),
            nominal_frequency_hz=settings.frequency_hz,
            period_s=period_s,
        )

    def _assembled(self, table: _Table, channels: list[Channel]) -> Iterator[int]:
        """The place of each column, with one value for each of the table's rows."""
        context, count = self._context, len(table.times_us)
        axes, rows = array("q"), np.empty(0, np.int64)
        for column, channel in zip(table.columns, channels, strict=True):
            if column.axes != axes:
                axes, rows = column.axes, np.searchsorted(table.times_us, self._times_us(column.axes))
            counts = (self._axes[number].count for number in axes)
            given = np.concatenate(list(map(context.fetch, column.places, counts)))
            if len(axes) == 1 and np.array_equal(rows, np.arange(count)):
                context.count_missing(given, channel.name)
                yield column.places[0]
                continue
            context.spend(max(0, count - len(given)))
            values = self._placed(given, rows, count, column.label.definition.name)
            context.count_missing(values, channel.name)
            yield context.keep(values)

    def _placed(self, given: Reals, rows: Integers, count: int, name: str) -> Reals:
        present = ~np.isnan(given)
        given, rows, values = given[present], rows[present], np.full(count, np.nan)
        values[rows] = given
        if np.count_nonzero(~np.isnan(values)) < len(given):
            conflicting = rows[values[rows] != given]
            values[conflicting] = np.nan
            self._context.note(Note.CONFLICT if len(conflicting) else Note.REPEATED, name)
        return values


def _usual(steps: Reals) -> float:
    """The lower median, which is a step that occurs."""
    return float(np.sort(steps)[(len(steps) - 1) // 2])


def _period_class(times_us: Integers) -> float | None:
    """To two digits, as windows of whole cycles vary a little. None for times that keep no period."""
    steps_s = np.diff(np.unique(times_us)).astype(np.float64) / 1e6
    if not len(steps_s):
        return None
    usual_s = _usual(steps_s)
    return float(f"{usual_s:.2g}") if np.mean(np.abs(steps_s / usual_s - 1) < 0.05) >= 0.5 else None


def _belongs(times_us: Integers, period_s: float | None, table: _Table) -> bool:
    """Rows that fall between the table's would halve its period, and leave every other cell empty."""
    if period_s != table.period_s:
        return False
    within = times_us[(times_us >= table.times_us[0]) & (times_us <= table.times_us[-1])]
    shared = int(np.count_nonzero(table.times_us[np.searchsorted(table.times_us, within)] == within))
    if period_s is None:
        return 2 * shared > len(times_us)
    return 2 * shared >= len(within)
