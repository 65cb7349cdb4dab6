"""The small summary of a recording from which maps are proposed, checked and previewed."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from engine.formats import Part, Quantity, RecordKind


class Content(StrEnum):
    AC = "ac"
    DC = "dc"
    """A direct quantity, or a magnitude that the instrument computed."""
    NOISE = "noise"
    """Nothing but noise, zeros or missing values."""


@dataclass(frozen=True)
class SignalSurvey:
    """Values are in volts or amperes (else in the file's unit), before any transformer ratio."""

    name: str
    unit: str
    quantity: Quantity | None
    stated_ratio: float = 1.0
    stated_phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    rms: float = 0.0
    """Over the surveyed moments."""
    content: Content = Content.NOISE
    phasors: tuple[complex | None, ...] = ()
    """The RMS fundamental at each moment: 0 where noise hides it, None where values are missing.

    Angles compare only within one moment. Empty for a signal that was recorded without angles.
    """
    excerpt: tuple[float | None, ...] = ()
    """A few cycles; of a trend, its level over the whole record, if it has one in volts or amperes."""
    orders: tuple[int, ...] | None = None
    """In a table, those that have a magnitude at some moment. None for a waveform."""
    orders_without_angle: tuple[int, ...] = ()
    parts: tuple[Part, ...] = ()
    """Trends only: what it has averages of."""

    @property
    def is_ac(self) -> bool:
        return self.content is Content.AC


@dataclass(frozen=True)
class Survey:
    kind: RecordKind
    frequency_hz: float
    """Nominal, 50 or 60: as measured, else as stated, else 50."""
    signals: tuple[SignalSurvey, ...]
    stated_frequency_hz: float | None = None
    measured_frequency_hz: float | None = None
    moments_s: tuple[float, ...] = ()
    """When each phasor was taken, from the recording's start."""
    excerpt_moment: int = 0
    """Which of the moments the excerpts begin at."""
    excerpt_time_s: tuple[float, ...] = ()
    """From that moment."""
    stray_frequency_hz: float | None = None
    """Of a voltage that alternates too far from 50 and 60 Hz to be metered."""
    too_slow: bool = False
    """No stretch of the waveform has enough samples in a cycle to be metered."""
    too_short: bool = False
    """None that has is as long as a window."""
    period_s: float | None = None
    parts: tuple[Part, ...] = ()
    """Trends only: whether it has the voltage's unbalance, and flags."""

    @property
    def is_trend(self) -> bool:
        return self.kind is RecordKind.TREND

    @property
    def has_voltage(self) -> bool:
        return any(each.quantity is Quantity.VOLTAGE and each.is_ac for each in self.signals)

    @cached_property
    def by_name(self) -> dict[str, SignalSurvey]:
        return {signal.name: signal for signal in self.signals}
