"""Which signal of a recording is which phase of the bus or of a feeder."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Quantity(StrEnum):
    VOLTAGE = "voltage"
    CURRENT = "current"


class Phase(StrEnum):
    """Phase to neutral, or (voltages only) line to line: `ab` is Ua − Ub."""

    A = "a"
    B = "b"
    C = "c"
    AB = "ab"
    BC = "bc"
    CA = "ca"


@dataclass(frozen=True)
class Assignment:
    """Primary value = file's value × the unit's factor × `ratio`, negated if `inverted`.

    `ratio` replaces the one that the file states. Currents flow from the bus into the feeder.
    """

    signal: str
    quantity: Quantity
    phase: Phase
    feeder: str = ""
    ratio: float = 1.0
    inverted: bool = False


@dataclass(frozen=True)
class ChannelMap:
    """Signals that it does not mention are ignored.

    `exporting` names the customers' feeders whose active power is confirmed to flow into the bus. Without
    that confirmation such a feeder looks like a reversed current transformer, and gets no verdict.
    `confirmed` names the feeders whose wiring was verified on site, however odd their currents look.
    """

    assignments: tuple[Assignment, ...]
    frequency_hz: float = 50.0
    """Nominal: 50 or 60."""
    correct_skew: bool = False
    exporting: tuple[str, ...] = ()
    confirmed: tuple[str, ...] = ()

    @property
    def voltages(self) -> dict[Phase, Assignment]:
        return {each.phase: each for each in self.assignments if each.quantity is Quantity.VOLTAGE}

    @property
    def feeders(self) -> dict[str, dict[Phase, Assignment]]:
        found: dict[str, dict[Phase, Assignment]] = {}
        for each in self.assignments:
            if each.quantity is Quantity.CURRENT:
                found.setdefault(each.feeder, {})[each.phase] = each
        return found
