"""Everything besides the data that a result depends on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from engine.common import BusSpec, Component, InputError, Problem
from engine.compliance import BusLimits
from engine.formats import ChannelMap, Recording
from engine.wiring import Finding, Severity


@dataclass(frozen=True)
class MappedRecording:
    recording: Recording
    channel_map: ChannelMap
    withheld: frozenset[str] = frozenset()
    """Feeders whose wiring is in doubt. They get no verdict."""


def vetted(findings: Sequence[Finding], file: str) -> frozenset[str]:
    """The feeders that the wiring checks leave in doubt. Raises InputError if they found an error."""
    if errors := [each for each in findings if each.severity is Severity.ERROR]:
        raise InputError(*(Problem(each.cause, each.remedy, file) for each in errors))
    return frozenset(each.feeder for each in findings if each.withholds)


@dataclass(frozen=True)
class Setup:
    bus: BusSpec
    limits: BusLimits

    def limit_v(self, component: Component) -> float | None:
        """The normal limit as a phase voltage, on the nominal voltage."""
        limit = self.limits.components.get(component.key)
        return None if limit is None else limit.normal_pct / 100 * self.bus.phase_voltage_v
