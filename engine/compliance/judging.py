"""Judging a series of values against a limit by counting."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from engine.compliance.limits import Limit


@dataclass(frozen=True)
class Tally:
    """T1 is the share of values beyond the normal limit, T2 the share beyond the maximum one."""

    values: int
    p95_pct: float
    highest_pct: float
    t1_pct: float | None = None
    t2_pct: float | None = None

    @property
    def passes(self) -> bool | None:
        """None where there is no limit."""
        return None if self.t1_pct is None else self.t1_pct <= 5 and not self.t2_pct


def tally(values_pct: Sequence[float], limit: Limit | None) -> Tally:
    """A value equal to its limit passes. The 95 % value is the sorted one at rank ceil(0.95·n)."""
    ordered = sorted(values_pct)
    count = len(ordered)

    def share_beyond(level_pct: float | None) -> float | None:
        return None if level_pct is None else 100 * sum(value > level_pct for value in ordered) / count

    return Tally(
        values=count,
        p95_pct=ordered[math.ceil(95 * count / 100) - 1],
        highest_pct=ordered[-1],
        t1_pct=share_beyond(limit.normal_pct if limit else None),
        t2_pct=share_beyond(limit.maximum_pct if limit else None),
    )
