"""Many intervals in one table."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from engine.attribution import Allowance, Basis, Judgement, Verdict
from engine.common import Component, Message
from engine.compliance import Tally, tally
from engine.pipeline.measuring import INTERVAL
from engine.pipeline.results import BusLevel, IntervalResult, Party, Role, allowance_of
from engine.pipeline.setup import Setup


@dataclass(frozen=True)
class Cell:
    """One connection on one component.

    It exceeds if any interval does. Otherwise it is undetermined if most intervals are, so that a few decided
    intervals do not clear the rest. The figures are those of the worst interval with that verdict.
    """

    verdict: Verdict | None
    counts: Mapping[Verdict, int]
    start: datetime
    reason: Message
    autonomous_voltage_v: float | None = None
    autonomous_interval_v: tuple[float, float] | None = None
    influence: float | None = None
    indicative_voltage_v: float | None = None
    basis: Basis | None = None
    allowance: Allowance | None = None


@dataclass(frozen=True)
class ConnectionSummary:
    name: str
    role: Role
    cells: Mapping[str, Cell]


@dataclass(frozen=True)
class LevelSummary:
    """Over the unflagged intervals, or over all of them where every one is flagged."""

    tally: Tally
    intervals_over: int
    benefit: float | None
    """The median over the intervals in which it is known."""
    responsible: Mapping[Party, int]


@dataclass(frozen=True)
class BusSummary:
    start: datetime
    stop: datetime
    first_window: datetime
    intervals: int
    flagged_intervals: int
    duration_s: float
    fundamental_voltage_v: float
    frequency_hz: float | None
    levels: Mapping[str, LevelSummary]
    notes: tuple[Message, ...] = ()

    @property
    def judged(self) -> bool:
        """Whether its levels may be held against the limits: those of a disturbance may not."""
        return self.flagged_intervals < self.intervals


@dataclass(frozen=True)
class Summary:
    bus: BusSummary
    connections: tuple[ConnectionSummary, ...]


@dataclass
class _Collector:
    counts: Counter[Verdict] = field(default_factory=Counter)
    worst: dict[Verdict | None, tuple[tuple[float, float], datetime, Judgement]] = field(default_factory=dict)

    def add(self, judgement: Judgement, interval: IntervalResult) -> None:
        if judgement.verdict:
            self.counts[judgement.verdict] += 1
        # An undetermined interval's figure means little: there, the longest interval explains itself best.
        figure_v = 0 if judgement.verdict is Verdict.UNDETERMINED else judgement.autonomous_voltage_v or 0
        rank = (figure_v, interval.bus.duration_s)
        if judgement.verdict not in self.worst or rank > self.worst[judgement.verdict][0]:
            self.worst[judgement.verdict] = rank, interval.start, judgement

    def cell(self, limit_v: float | None) -> Cell:
        order = [Verdict.EXCEEDS, Verdict.WITHIN, Verdict.NEGLIGIBLE, Verdict.UNDETERMINED, None]
        if 2 * self.counts[Verdict.UNDETERMINED] > self.counts.total():
            order.insert(1, Verdict.UNDETERMINED)
        _, start, worst = next(self.worst[verdict] for verdict in order if verdict in self.worst)
        return Cell(
            worst.verdict,
            dict(self.counts),
            start,
            worst.reason,
            worst.autonomous_voltage_v,
            worst.autonomous_interval_v,
            worst.influence,
            worst.indicative_voltage_v,
            worst.basis,
            allowance_of(worst, limit_v),
        )


def summarise(intervals: Iterable[IntervalResult], setup: Setup) -> Summary:
    """Reads the intervals once, and keeps only their bus figures in memory."""
    collectors: dict[tuple[str, Role], dict[str, _Collector]] = defaultdict(lambda: defaultdict(_Collector))
    buses = {}
    for interval in intervals:
        buses[interval.start] = interval.bus
        for connection in interval.connections:
            for key, judgement in connection.judgements.items():
                collectors[connection.name, connection.role][key].add(judgement, interval)
    valid = [bus for bus in buses.values() if not bus.flagged_windows]
    counted = valid or list(buses.values())
    keys = sorted({key for bus in counted for key in bus.levels}, key=Component.from_key)
    frequencies_hz = [bus.frequency_hz for bus in counted if bus.frequency_hz]
    summary = BusSummary(
        start=min(buses),
        stop=max(buses) + INTERVAL,
        first_window=buses[min(buses)].first_window,
        intervals=len(buses),
        flagged_intervals=len(buses) - len(valid),
        duration_s=sum(bus.duration_s for bus in buses.values()),
        fundamental_voltage_v=statistics.median(bus.fundamental_voltage_v for bus in counted),
        frequency_hz=statistics.median(frequencies_hz) if frequencies_hz else None,
        levels={
            key: _level([bus.levels[key] for bus in counted if key in bus.levels], key, setup) for key in keys
        },
        notes=tuple(
            dict.fromkeys([*setup.limits.notes, *(note for bus in buses.values() for note in bus.notes)])
        ),
    )
    connections = [
        ConnectionSummary(
            name,
            role,
            {
                key: cells[key].cell(setup.limit_v(Component.from_key(key)))
                for key in sorted(cells, key=Component.from_key)
            },
        )
        for (name, role), cells in collectors.items()
    ]
    return Summary(summary, in_order(connections))


def in_order(connections: Iterable[ConnectionSummary]) -> tuple[ConnectionSummary, ...]:
    """Customers by name, then what is unmetered, then the supply."""
    return tuple(sorted(connections, key=lambda each: (each.role is Role.SUPPLY, not each.name, each.name)))


def _level(levels: list[BusLevel], key: str, setup: Setup) -> LevelSummary:
    benefits = [level.benefit for level in levels if level.benefit is not None]
    return LevelSummary(
        tally=tally([level.level_pct for level in levels], setup.limits.components.get(key)),
        intervals_over=sum(level.over_limit for level in levels),
        benefit=statistics.median(benefits) if benefits else None,
        responsible=dict(Counter(party for level in levels for party in level.responsible)),
    )
