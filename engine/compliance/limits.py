"""The harmonic and unbalance limits that apply at one bus."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from engine.common import Message


@dataclass(frozen=True)
class Limit:
    """In percent of the fundamental. The normal limit is the level that 95 % of values must meet."""

    normal_pct: float
    maximum_pct: float | None = None
    verified: bool = True
    """False where the figure could not be checked against any source."""


@dataclass(frozen=True)
class BusLimits:
    """One voltage class of one limit set. A result keeps the copy that it was judged by."""

    set_id: str
    title: str
    version: str
    voltage_class: str
    components: Mapping[str, Limit]
    """By component key. A component that the set does not limit is absent."""
    notes: tuple[Message, ...] = ()
    thd: Limit | None = None
    thd_up_to: int = 40
    """The highest order that THD holds."""

    def of(self, key: str) -> Limit | None:
        """By component key, or "thd"."""
        return self.thd if key == "thd" else self.components.get(key)
