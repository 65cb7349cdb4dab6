"""A survey's phasors as a map reads them: primary values, by phase, at the moments fit to judge by."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from engine.common import Bools, Phasors, to_sequences
from engine.formats import Assignment, ChannelMap, Phase
from engine.wiring.surveys import Survey

PHASES = (Phase.A, Phase.B, Phase.C)
LINES = (Phase.AB, Phase.BC, Phase.CA)


@dataclass(frozen=True)
class Load:
    """One feeder at the healthy moments when it carries current.

    `currents_a` has a row for each of `assignments`; its angles are referred to phase a's share of the
    positive-sequence voltage, or to the one voltage of a single-phase bus.
    """

    assignments: tuple[Assignment, ...]
    currents_a: Phasors


def factor(assignment: Assignment) -> float:
    return -assignment.ratio if assignment.inverted else assignment.ratio


def in_order(by_phase: Mapping[Phase, Assignment]) -> tuple[Assignment, ...]:
    return tuple(by_phase[phase] for phase in Phase if phase in by_phase)


def phasors_of(survey: Survey, assignments: Iterable[Assignment], correct_skew: bool = False) -> Phasors:
    """Shape (assignment, moment), NaN where unknown."""
    rows = []
    for assignment in assignments:
        signal = survey.by_name[assignment.signal]
        known = signal.phasors or (None,) * len(survey.moments_s)
        row = np.array([np.nan if each is None else each for each in known], complex) * factor(assignment)
        rows.append(row * np.exp(-2j * np.pi * survey.frequency_hz * signal.skew_s * correct_skew))
    return np.array(rows, complex).reshape(len(rows), len(survey.moments_s))


def completed(phasors: Phasors, phases: Iterable[Phase]) -> Phasors:
    """Three rows in phase order, from three or from two of a set that sums to zero. One row stays one."""
    if len(phasors) == 1:
        return phasors
    rows = np.tile(-phasors.sum(axis=0), (3, 1))
    rows[[list(Phase).index(phase) % 3 for phase in phases]] = phasors
    return rows


def phase_voltages(phasors: Phasors, phases: Iterable[Phase]) -> Phasors:
    """Line voltages become the phase voltages that have no zero sequence."""
    phases = list(phases)
    rows = completed(phasors, phases)
    return (rows - np.roll(rows, 1, axis=0)) / 3 if len(rows) == 3 and phases[0] in LINES else rows


def healthy_moments(voltages: Phasors) -> Bools:
    """Where a set of voltages is at its most even and near its full level: no fault, dip or outage.

    Only magnitudes count, so that wrong wiring does not change the answer.
    """
    sizes = np.nan_to_num(np.abs(voltages))
    level = sizes.max(axis=0) * np.isfinite(voltages).all(axis=0)
    if not level.any():
        return np.zeros(len(level), bool)
    evenness = np.where(level > 0.3 * level.max(), sizes.min(axis=0) / np.maximum(level, 1e-300), -1)
    even = evenness >= evenness.max() - 0.1
    healthy: Bools = even & (level >= 0.85 * np.quantile(level[even], 0.9, method="lower"))
    return healthy


def level_v(survey: Survey, voltages: tuple[Assignment, ...]) -> float:
    """What a typical one of these signals reads when healthy, whatever their order and polarity."""
    phasors = phasors_of(survey, voltages)
    healthy = healthy_moments(phasors)
    if healthy.any():
        return float(np.median(np.abs(phasors[:, healthy])))
    return float(np.median([survey.by_name[each.signal].rms * each.ratio for each in voltages]))


def line_level_v(survey: Survey, voltages: tuple[Assignment, ...], single_phase: bool = False) -> float:
    """`level_v` as it compares with a nominal voltage."""
    between_lines = single_phase or voltages[0].phase in LINES
    return level_v(survey, voltages) * (1 if between_lines else 3**0.5)


def referred_currents(survey: Survey, channel_map: ChannelMap) -> dict[str, Phasors]:
    """Each feeder's currents at every healthy moment, with the angles that `Load` describes."""
    voltages = in_order(channel_map.voltages)
    measured = phasors_of(survey, voltages, channel_map.correct_skew)
    healthy = healthy_moments(measured)
    rows = phase_voltages(measured[:, healthy], (each.phase for each in voltages))
    turn = np.exp(-1j * np.angle(rows[0] if len(rows) == 1 else to_sequences(rows)[1]))
    return {
        name: phasors_of(survey, in_order(by_phase), channel_map.correct_skew)[:, healthy] * turn
        for name, by_phase in channel_map.feeders.items()
    }


def loads(survey: Survey, channel_map: ChannelMap) -> dict[str, Load]:
    """The feeders that carry enough current to judge their wiring by."""
    currents = referred_currents(survey, channel_map)
    sizes = {name: np.nan_to_num(np.abs(rows).max(axis=0)) for name, rows in currents.items()}
    # An open input picks up a little hum from its neighbours.
    hum_a = 2e-4 * max((size.max(initial=0) for size in sizes.values()), default=0)
    found = {}
    for name, by_phase in channel_map.feeders.items():
        loaded = sizes[name] > max(hum_a, 0.1 * sizes[name].max(initial=0))
        # While a breaker has one pole open, the currents say little about the wiring.
        whole = loaded & (np.abs(currents[name]).min(axis=0) > 0.05 * sizes[name])
        loaded = whole if whole.sum() > 1 else loaded
        if loaded.any() and any(survey.by_name[each.signal].is_ac for each in by_phase.values()):
            found[name] = Load(in_order(by_phase), currents[name][:, loaded])
    return found
