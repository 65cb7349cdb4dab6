"""What every reader returns: a file's channels and values, exactly as the file has them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Protocol
from zoneinfo import ZoneInfo

from engine.common import Reals

LONGEST_PHASOR_PERIOD_S = 30.0


class RecordKind(StrEnum):
    WAVEFORM = "waveform"
    PHASORS = "phasors"
    TREND = "trend"


class Part(StrEnum):
    """What a channel's values are to the signal that it belongs to."""

    SAMPLE = "sample"
    MAGNITUDE = "magnitude"
    """RMS of one order."""
    PERCENT = "percent"
    """One order, in percent of the fundamental."""
    ANGLE = "angle"
    RMS = "rms"
    """Of the whole signal."""
    THD = "thd"
    PST = "pst"
    PLT = "plt"
    # These belong to no one signal, so `signal` is empty. `si_unit` tells the voltage's from a current's.
    NEGATIVE_UNBALANCE = "negative_unbalance"
    ZERO_UNBALANCE = "zero_unbalance"
    FREQUENCY = "frequency"
    ACTIVE_POWER = "active_power"
    REACTIVE_POWER = "reactive_power"
    FLAG = "flag"
    """Not zero, and not missing, in rows that the instrument flagged."""
    OTHER = "other"


class Statistic(StrEnum):
    """What a trend's value is of its period."""

    AVERAGE = "average"
    MINIMUM = "minimum"
    MAXIMUM = "maximum"


@dataclass(frozen=True)
class Channel:
    """One column of a file.

    A *signal* is one voltage or current, and is what a channel map assigns. A waveform channel is a signal
    by itself; in a phasor table, the columns `Smelter:Ia_h…` together make the signal `Smelter:Ia`.
    Every reader of phasors and trends names its signals in that way: `[FEEDER:]{U|I}{a|b|c|ab|bc|ca|n}`.
    """

    name: str
    """Unique within its recording."""
    unit: str
    """As the file spells it."""
    signal: str
    part: Part = Part.SAMPLE
    order: int | None = None
    si_unit: str = ""
    """"V" or "A" where `unit` is a multiple of one, else empty."""
    si_factor: float = 1.0
    """What takes the values to `si_unit`: 1000 for kV."""
    ratio: float = 1.0
    """What takes the values to the primary side, as the file states it: 1 for primary values."""
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    statistic: Statistic = Statistic.AVERAGE


@dataclass(frozen=True)
class Stretch:
    """An evenly sampled run of a waveform, without a gap."""

    first: int
    count: int
    start_s: float
    rate_hz: float
    wander_s: float = 0.0
    """How far a sample's own time can be from where `rate_hz` puts it. `times_s` gives its own time."""

    @property
    def end_s(self) -> float:
        return self.start_s + self.count / self.rate_hz


class Source(Protocol):
    """Where the values are. Reading some rows costs only those rows, so memory stays flat."""

    def times_s(self, first: int, stop: int) -> Reals:
        """Seconds from the recording's start, never decreasing."""

    def values(self, first: int, stop: int, channels: Sequence[int]) -> Reals:
        """Shape (channel, row), in the file's units, NaN where missing."""


@dataclass(frozen=True)
class Recording:
    name: str
    kind: RecordKind
    start: datetime
    """Of the first row. Naive where the file states no zone."""
    samples: int
    duration_s: float
    """From the first row to the end of the last row's own period."""
    channels: tuple[Channel, ...]
    source: Source = field(repr=False, compare=False)
    nominal_frequency_hz: float | None = None
    stretches: tuple[Stretch, ...] = ()
    """Waveforms only. In order, and together they cover every row."""
    period_s: float | None = None
    """Tables only: the usual step from one row to the next. Unknown for a single row."""
    dated: bool = True
    """False where the file gives no date, and `start` counts from 1970-01-01."""

    @property
    def is_trend(self) -> bool:
        """Whether it is analysed as one: angles do not help in rows too far apart to show fluctuation."""
        coarse = self.kind is RecordKind.PHASORS and (self.period_s or 0) > LONGEST_PHASOR_PERIOD_S
        return coarse or self.kind is RecordKind.TREND or self.lacks_fundamental

    @property
    def lacks_fundamental(self) -> bool:
        """A table with angles, whose voltages have no phasor of order 1 for the other angles to refer to."""
        if self.kind is not RecordKind.PHASORS:
            return False
        voltages = [
            each
            for each in self.channels
            if each.part is not Part.OTHER and each.signal.rpartition(":")[2].startswith("U")
        ]
        firsts = {
            (each.signal, each.part)
            for each in voltages
            if each.order == 1 and each.statistic is Statistic.AVERAGE
        }
        return bool(voltages) and not any(
            part is Part.ANGLE and (signal, Part.MAGNITUDE) in firsts for signal, part in firsts
        )

    def rows_between(self, start_s: float, stop_s: float) -> tuple[int, int]:
        """`first` and `stop` of the rows with `start_s` ≤ time < `stop_s`. Reads only a few times."""

        def time_s(row: int) -> float:
            return float(self.source.times_s(row, row + 1)[0])

        # The nanosecond keeps a row that rounding left just short of a boundary on the boundary's side.
        first = bisect_left(range(self.samples), start_s - 1e-9, key=time_s)
        return first, bisect_left(range(self.samples), stop_s - 1e-9, lo=first, key=time_s)

    def start_utc(self, time_zone: str) -> datetime:
        """The start, read in `time_zone` where the file states no zone. Undated times count from UTC."""
        if not self.dated:
            return self.start.replace(tzinfo=UTC)
        start = self.start if self.start.tzinfo else self.start.replace(tzinfo=ZoneInfo(time_zone))
        return start.astimezone(UTC)
