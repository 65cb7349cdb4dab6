"""What one 10-minute interval says about the bus and its connections."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from engine.attribution import Judgement
from engine.common import Message, PhaseSequence, gettext_noop


class Role(StrEnum):
    CUSTOMER = "customer"
    SUPPLY = "supply"


class Party(StrEnum):
    """Who answers for a bus that is over its limit."""

    CUSTOMERS = "customers"
    SUPPLY = "supply"
    RESONANCE = "resonance"
    NETWORK = "network"
    """The supply or resonance: no customer is at fault, but the two cannot be told apart."""
    UNKNOWN = "unknown"


def connection_title(name: str, role: Role) -> str:
    """The remainder, which carries minus the sum of the metered currents, has no name of its own."""
    if name:
        return name
    if role is Role.SUPPLY:
        return Message("unmetered_supply", gettext_noop("Supply and unmetered feeders"))
    return Message("unmetered_feeders", gettext_noop("Unmetered feeders"))


@dataclass(frozen=True)
class ConnectionResult:
    name: str
    """Empty for the remainder."""
    role: Role
    judgements: Mapping[str, Judgement]
    """By component key."""


@dataclass(frozen=True)
class SequenceLevel:
    voltage_v: float
    benefit: float | None = None


@dataclass(frozen=True)
class BusLevel:
    """One component of the bus's voltage: RMS over the interval, before screening."""

    level_pct: float
    """Of the fundamental; for a harmonic, in its worst phase."""
    limit_v: float | None
    over_limit: bool
    sequences: Mapping[PhaseSequence, SequenceLevel]
    responsible: tuple[Party, ...] = ()

    @property
    def benefit(self) -> float | None:
        """That of the strongest sequence."""
        return max(self.sequences.values(), key=lambda level: level.voltage_v).benefit


@dataclass(frozen=True)
class BusResult:
    windows: int
    duration_s: float
    flagged_windows: int
    fundamental_voltage_v: float
    frequency_hz: float | None
    levels: Mapping[str, BusLevel]
    """By component key."""
    notes: tuple[Message, ...] = ()


@dataclass(frozen=True)
class IntervalResult:
    start: datetime
    """The clock's 10-minute tick, in UTC. The data may begin later."""
    bus: BusResult
    connections: tuple[ConnectionResult, ...]
