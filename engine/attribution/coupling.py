"""The current that an unbalanced load draws in one sequence from the voltages of the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.attribution.identification import LEAST_WINDOWS, Identification
from engine.attribution.setting import Setting
from engine.attribution.stretch import rms
from engine.attribution.tiles import squared
from engine.common import PhaseSequence, Phasors

# Standard errors that the 95 % interval and a verdict allow for.
_ERRORS = np.array([1.75, 3.0])
# A voltage below this share of the limit can draw nothing that matters.
_MATERIAL = 0.03


@dataclass(frozen=True)
class Coupling:
    drawn_a: Phasors | None = None
    """In each window, where the record shows such a current."""
    doubt_v: tuple[float, float] = (0.0, 0.0)
    """How much autonomous voltage a coupling that the record does not show could explain."""


def couplings(
    states: list[Identification],
    voltages: Phasors,
    currents: Phasors,
    others: list[PhaseSequence],
    setting: Setting,
) -> Coupling:
    """Regress the apparent source on the other sequences' voltages, as far as the network moves them.

    A passive load's mutual admittance is no larger than its own, which bounds what the record leaves open.
    """
    if not states:
        return Coupling()
    state = max(states, key=lambda each: (each.admittance is not None, len(each.stretch)))
    stretch, own_s = state.stretch, state.admittance_s
    least_v = _MATERIAL * (setting.limit_v or stretch.rms_v)
    rows = [each.row for each in others if rms(voltages[each.row, stretch.positions]) > least_v]
    if not rows:
        return Coupling()
    voltage, current = voltages[rows][:, stretch.positions], currents[rows][:, stretch.positions]
    sizes_v = np.array([rms(each) for each in voltage])
    if not own_s or len(stretch.haar.scale) < LEAST_WINDOWS:
        return Coupling(None, (float(sizes_v.sum()), float(sizes_v.sum())))

    haar = stretch.haar
    apparent = haar(stretch.current_a / own_s - stretch.voltage_v)
    moved = haar(voltage)
    # The network's own current is free of this connection's sources, which may act in all sequences at once.
    network_s = None if state.separation is None else state.separation.other * stretch.unit_s
    instrument = moved if network_s is None else moved + haar(current) / network_s
    count = np.maximum(np.bincount(haar.scale), 1)
    coarse = haar.scale > 1
    mutual = np.zeros(len(rows), dtype=complex)
    for _ in range(2):
        power = (np.bincount(haar.scale, squared(apparent - mutual @ moved)) / count)[haar.scale]
        power += (1e-4 * stretch.rms_v) ** 2
        weighted = instrument.conj() * (coarse / power)
        # What the finest scale holds is noise, and would pass for movement.
        finest = haar.scale == 0
        noise = instrument[:, finest].conj() * (np.sum(coarse / power) / count[0])
        gain = weighted @ moved.T - noise @ moved[:, finest].T
        score = weighted @ apparent - noise @ apparent[finest]
        spread = 1.5 * weighted @ instrument.T
        solved = np.linalg.pinv(spread, hermitian=True) @ np.column_stack([gain, score])
        covariance = np.linalg.inv(gain.conj().T @ solved[:, :-1] + np.eye(len(rows)))
        mutual = covariance @ gain.conj().T @ solved[:, -1]
    errors = np.sqrt(np.abs(np.diag(covariance)))
    shown = (np.abs(mutual) > _ERRORS[1] * errors) & (np.abs(mutual) * sizes_v > least_v)
    shown &= np.abs(mutual) < 1.5
    open_share = np.minimum(np.outer(_ERRORS, errors) + np.where(shown, 0, np.abs(mutual)), 1)
    likely, possible = open_share @ sizes_v
    drawn_a = own_s * (mutual * shown) @ voltages[rows] if shown.any() else None
    return Coupling(drawn_a, (float(likely), float(possible)))
