"""The algebra of Norton equivalents, I = Y·U − J, after D. S. Fedosov (Irkutsk, 2014).

U is the bus's phase voltage and I the current from the bus into the connection, both complex RMS.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Norton:
    admittance_s: complex
    source_current_a: complex

    @property
    def autonomous_voltage_v(self) -> float:
        """|J|/|Y|: the voltage that the connection would make on its own. Infinite for a pure source."""
        return _ratio(abs(self.source_current_a), abs(self.admittance_s))


@dataclass(frozen=True)
class Allowance:
    """The limit restated as a current, with the two ways of meeting it."""

    source_current_a: float
    allowed_current_a: float
    cut_pct: float
    """How far the emission must fall at the present admittance."""
    needed_admittance_s: float
    """The |Y| at which the present emission would comply."""
    added_admittance_s: float
    """The least that brings |Y| there: it takes more unless it is added at the angle of Y."""


def two_states(voltages_v: Sequence[complex], currents_a: Sequence[complex]) -> Norton:
    """The equivalent from two states that differ because of a change outside the connection.

    After a change inside it, the result is minus the equivalent of the rest of the network.
    """
    (voltage_before, voltage_after), (current_before, current_after) = voltages_v, currents_a
    step_v = voltage_after - voltage_before
    if step_v == 0:
        raise ValueError("The two states have the same voltage.")
    return Norton(
        admittance_s=(current_after - current_before) / step_v,
        source_current_a=(voltage_before * current_after - voltage_after * current_before) / step_v,
    )


def influence(autonomous_voltage_v: float, limit_v: float) -> float:
    """K = 1 − Ua/Ulim: 1 is clean, 0 is at the limit, and negative is too much."""
    return 1 - autonomous_voltage_v / limit_v


def benefit(connections: Sequence[Norton]) -> float:
    """B = (|ΣY|/Σ|Y|) / (|ΣJ|/Σ|J|) over all of a bus's connections. Below 1, admittances cancel."""
    total = Norton(
        sum(each.admittance_s for each in connections), sum(each.source_current_a for each in connections)
    )
    return benefit_at(
        total.autonomous_voltage_v,
        [abs(each.admittance_s) for each in connections],
        [abs(each.source_current_a) for each in connections],
    )


def benefit_at(voltage_v: float, admittances_s: Sequence[float], source_currents_a: Sequence[float]) -> float:
    """B from |U| = Σ|J| / (B·Σ|Y|), which also serves for the RMS values of fluctuating sources.

    Without any source there is nothing to amplify or to cancel, and B is 1.
    """
    if not any(source_currents_a):
        return 1.0
    if not any(admittances_s):
        return math.nan
    return _ratio(sum(source_currents_a), voltage_v * sum(admittances_s))


def joint_influence(autonomous_voltage_v: float, bus_benefit: float, limit_v: float) -> float:
    """1 − Ua/(B·Ulim). It serves to trace sources, never to judge a customer."""
    if math.isinf(autonomous_voltage_v):
        return -math.inf
    return 1 - _ratio(autonomous_voltage_v, bus_benefit * limit_v)


def allowance(source_current_a: float, admittance_s: complex, limit_v: float) -> Allowance:
    """|J| ≤ Ulim·|Y|."""
    allowed_a, needed_s = limit_v * abs(admittance_s), source_current_a / limit_v
    return Allowance(
        source_current_a=source_current_a,
        allowed_current_a=allowed_a,
        cut_pct=100 * _ratio(max(source_current_a - allowed_a, 0), source_current_a),
        needed_admittance_s=needed_s,
        added_admittance_s=max(needed_s - abs(admittance_s), 0),
    )


def _ratio(numerator: float, denominator: float) -> float:
    if numerator == 0:
        return 0.0
    return numerator / denominator if denominator else math.inf
