"""Results in the JSON of `pqledger analyze`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from engine.attribution import Judgement
from engine.common import Component, to_public
from engine.pipeline.results import BusResult, ConnectionResult, IntervalResult, allowance_of
from engine.pipeline.setup import Setup
from engine.pipeline.summary import BusSummary


def interval_json(interval: IntervalResult) -> dict[str, Any]:
    remainder = next((each for each in interval.connections if not each.name), None)
    found: dict[str, Any] = to_public(
        {
            "start": interval.start,
            "duration_s": interval.bus.duration_s,
            "windows": interval.bus.windows,
            "flagged_windows": interval.bus.flagged_windows,
            "frequency_hz": interval.bus.frequency_hz,
            "fundamental_voltage_v": interval.bus.fundamental_voltage_v,
            "bus": [
                {
                    "order": Component.from_key(key).order,
                    "sequence": sequence,
                    "voltage_v": each.voltage_v,
                    "limit_v": level.limit_v,
                    "benefit": each.benefit,
                    "level_pct": level.level_pct,
                    "responsible": level.responsible,
                }
                for key, level in interval.bus.levels.items()
                for sequence, each in level.sequences.items()
            ],
            "feeders": {each.name: _rows(each, interval.bus) for each in interval.connections if each.name},
            "remainder": remainder and {"role": remainder.role, "components": _rows(remainder, interval.bus)},
        }
    )
    return found


def compliance_json(bus: BusSummary, setup: Setup) -> list[dict[str, Any]]:
    rows = []
    for key, level in bus.levels.items():
        limit = setup.limits.components.get(key)
        judged = limit is not None and bus.judged
        rows.append(
            {
                "component": key,
                "p95_pct": level.tally.p95_pct,
                "highest_pct": level.tally.highest_pct,
                "normal_limit_pct": limit and limit.normal_pct,
                "maximum_limit_pct": limit and limit.maximum_pct,
                "t1_pct": level.tally.t1_pct if judged else None,
                "t2_pct": level.tally.t2_pct if judged else None,
                "passes": level.tally.passes if judged else None,
                "indicative": True,
            }
        )
    found: list[dict[str, Any]] = to_public(rows)
    return found


def _rows(connection: ConnectionResult, bus: BusResult) -> list[dict[str, Any]]:
    return [
        row | {"support": connection.supports.get(key)}
        for key, judgement in connection.judgements.items()
        for row in _sequence_rows(judgement, bus.levels[key].limit_v if key in bus.levels else None)
    ]


def _sequence_rows(judgement: Judgement, limit_v: float | None) -> Sequence[dict[str, Any]]:
    """Every sequence of an order carries the order's verdict and the figures that it was judged by."""
    return [
        {
            "order": each.order,
            "sequence": each.sequence,
            "verdict": judgement.verdict,
            "reason": judgement.reason,
            "current_a": each.current_a,
            "admittance_s": each.admittance_s,
            "source_current_a": each.source_current_a,
            "autonomous_voltage_v": judgement.autonomous_voltage_v,
            "autonomous_interval_v": judgement.autonomous_interval_v,
            "influence": judgement.influence,
            "basis": judgement.basis,
            "indicative_voltage_v": judgement.indicative_voltage_v,
            "allowance": allowance_of(judgement, limit_v),
            "worst_phase": judgement.worst_phase,
            "sequence_autonomous_voltage_v": each.autonomous_voltage_v,
        }
        for each in judgement.sequences
    ]
