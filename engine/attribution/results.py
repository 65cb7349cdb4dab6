"""What an assessment says."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from engine.common import Message, PhaseSequence


class Verdict(StrEnum):
    EXCEEDS = "exceeds"
    WITHIN = "within"
    UNDETERMINED = "undetermined"
    NEGLIGIBLE = "negligible"


class Basis(StrEnum):
    """Where the admittance behind a verdict comes from."""

    MEASURED = "measured"
    LENT = "lent"
    SWITCHING_TEST = "switching_test"
    DECLARED = "declared"


class Rejection(StrEnum):
    """Why a window was left out. A window counts once, under the first cause that applies."""

    MISSING = "missing"
    FLAGGED = "flagged"
    ZERO_SEQUENCE = "zero_sequence"
    BELOW_FLOOR = "below_floor"
    OUTLIER = "outlier"


@dataclass(frozen=True)
class KnownAdmittance:
    """An admittance from outside the interval: the truth lies within `tolerance`·|Y| of it."""

    admittance_s: complex
    tolerance: float
    basis: Basis


@dataclass(frozen=True)
class PartEstimate:
    """The Norton equivalent as windows `first` to `stop` alone give it."""

    first: int
    stop: int
    admittance_s: complex
    source_current_a: complex


@dataclass(frozen=True)
class Evidence:
    """What a page needs to show why the verdict is what it is."""

    windows: int = 0
    rejected: Mapping[Rejection, int] = field(default_factory=dict)
    rejected_windows: Mapping[Rejection, tuple[int, ...]] = field(default_factory=dict)
    """Their positions in the record. Like the parts and the regions, only where detail was asked for."""
    switchings: tuple[int, ...] = ()
    """Windows at which the connection changed state. Y and J are those of the longest state."""
    moving_sides: int | None = None
    margin: float | None = None
    """Log-likelihood of the best fit above the limit, less that of the best fit below it."""
    required_margin: float | None = None
    parts: tuple[PartEstimate, ...] = ()
    admittance_region_s: tuple[complex, ...] = ()
    """Outline of the admittances that the data allow; empty where they bound none."""
    source_region_a: tuple[complex, ...] = ()
    """The source currents that go with that outline."""


@dataclass(frozen=True)
class Assessment:
    """One connection in one sequence of one order, over one interval. Unknown figures are None."""

    order: int
    sequence: PhaseSequence
    verdict: Verdict | None
    """None only where there is no limit to judge by."""
    reason: Message
    """Why; for an undetermined verdict, also what would settle it."""
    current_a: float | None
    """RMS over the interval, before screening."""
    admittance_s: complex | None = None
    source_current_a: complex | None = None
    autonomous_voltage_v: float | None = None
    autonomous_interval_v: tuple[float, float] | None = None
    """95 %. The upper end may be infinite."""
    influence: float | None = None
    basis: Basis | None = None
    indicative_voltage_v: float | None = None
    """From the admittance that the fundamental power suggests. Never evidence."""
    network_admittance_s: complex | None = None
    evidence: Evidence = field(default_factory=Evidence)


@dataclass(frozen=True)
class Judgement:
    """One connection on one component: a harmonic order in its worst phase, or one kind of unbalance."""

    verdict: Verdict | None
    reason: Message
    sequences: tuple[Assessment, ...]
    """Those that were material, the leading one first."""
    autonomous_voltage_v: float | None = None
    autonomous_interval_v: tuple[float, float] | None = None
    influence: float | None = None
    basis: Basis | None = None
    indicative_voltage_v: float | None = None
    worst_phase: str | None = None
    """"a", "b" or "c" where several sequences were recombined."""
