"""The phasors of one instrument, window by window."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.common import Bools, Integers, Phasors, Reals


@dataclass(frozen=True, eq=False)
class Windows:
    """Complex RMS phasors in primary volts and amperes, shaped (phase, order, window).

    There are three phases a, b, c, or one. Voltages are phase voltages: line voltages are turned into the
    star that has no zero sequence. Currents flow from the bus into the feeder. Angles are those of cosines,
    and order n is referred to n times the angle of the same window's positive-sequence fundamental voltage.
    A missing value is NaN. An order beyond the recording's bandwidth is absent from `orders`.

    Phasors are held in single precision, as they are stored, so that a stored series gives the same
    verdicts as the one that was assessed.
    """

    start_us: Integers
    """Microseconds since 1970 UTC, increasing. Windows that were not recorded are simply absent."""
    window_s: float
    """The usual step from one window to the next: about 0.2, or 3 for 3-second averages."""
    frequency_hz: Reals
    """NaN where the file does not say."""
    flagged: Bools
    """A dip, swell or interruption touches the window."""
    orders: tuple[int, ...]
    """Increasing, starting with 1."""
    voltage_v: Phasors
    currents_a: Mapping[str, Phasors]
    zero_sequence_voltage: bool = True
    """False where line voltages were measured, so that the zero sequence is unknown rather than zero."""
    two_currents: tuple[str, ...] = ()
    """Feeders whose third current is minus the sum of the two measured."""
    voltage_magnitudes_v: Mapping[int, Reals] = field(default_factory=dict)
    """For each of `orders` whose voltage was recorded without angles, shaped (phase, window).

    Of line voltages, these are the magnitudes of ab, bc and ca over √3; one that was not measured is NaN.
    """

    def __len__(self) -> int:
        return len(self.start_us)
