"""The estimator's screening, for other methods to work on the same windows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.attribution.screening import screen, zero_sequence_disturbance
from engine.attribution.setting import Setting
from engine.common import Bools, Integers, PhaseSequence, Phasors, to_sequences


@dataclass(frozen=True, eq=False)
class ScreenedWindows:
    positions: Integers
    faint: bool
    """Mostly below the instrument's floor. Such windows are then included, but their angles are noise."""


def screened_windows(
    voltage_v: Phasors,
    current_a: Phasors,
    *,
    order: int,
    sequence: PhaseSequence,
    fundamental_voltage_v: Phasors,
    fundamental_current_a: Phasors,
    flagged: Bools,
    zero_sequence: bool,
) -> ScreenedWindows:
    """The windows of one sequence that `judge` rests on, given the same phases and options."""
    setting = Setting(order, None, fundamental_voltage_v, fundamental_current_a, None, flagged=flagged)
    row = 0
    if len(voltage_v) == 3:
        with np.errstate(invalid="ignore"):
            voltage_v, current_a, row = to_sequences(voltage_v), to_sequences(current_a), sequence.row
        if zero_sequence and order % 3:
            setting = replace(setting, earth_fault=zero_sequence_disturbance(voltage_v, setting))
    found = screen(voltage_v[row], current_a[row], setting)
    faint = 2 * len(found.kept) < found.measured
    return ScreenedWindows(found.measurable if faint else found.kept, faint)
