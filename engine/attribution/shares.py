"""Choose the coordinates in which a connection's Norton equivalents are separate, and identify each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.attribution import reasons
from engine.attribution.assessment import Finding, contradicts, examine, influence
from engine.attribution.coupling import UNEQUAL_SIZE, AdmittanceMatrix, estimate_matrix, single_path
from engine.attribution.identification import Identification, assume
from engine.attribution.recombination import Share, recombine
from engine.attribution.results import Assessment, Basis, Evidence, Judgement, KnownAdmittance, Verdict
from engine.attribution.separation import REQUIRED_MARGIN
from engine.attribution.setting import Setting
from engine.attribution.stretch import rms
from engine.common import PhaseSequence, Phasors, Reals, to_phases, to_sequences

# A static load has one admittance in the positive and negative sequences; a motor's differ a little.
SISTER_TOLERANCE = 0.05
# Standard errors of a mutual admittance that the 95 % interval and a verdict allow for.
_ERRORS = (1.7, 2.2)
_SEQUENCES = to_phases(np.eye(3, dtype=complex))


def judge_phases(
    findings: Mapping[PhaseSequence, Finding], voltage_v: Phasors, current_a: Phasors, setting: Setting
) -> Judgement:
    """For a connection with current in several sequences, of which one at least has an admittance."""
    active = {each: finding for each, finding in findings.items() if finding.stretch is not None}
    lead = min((state for each in active.values() for state in each.states), key=_looseness)
    assert lead.admittance_s is not None
    windows, kept = voltage_v.shape[1], lead.stretch.positions
    voltage, current = voltage_v[:, kept].astype(complex), current_a[:, kept].astype(complex)
    # Mutual admittances can hide most of a load from one sequence, but not from the fundamental.
    scale_s = max(
        abs(lead.admittance_s), 0.3 * abs(setting.indicative_admittance_s(lead.stretch) or 0), 1e-12
    )
    if lead.separation is None:
        matrix = None
    else:
        network_s = lead.separation.other * lead.stretch.unit_s + 1e-3 * scale_s
        axes = 3 if PhaseSequence.ZERO in active else 2
        matrix = estimate_matrix(
            lead.stretch.haar, voltage, current, lead.admittance_s, network_s, scale_s, axes
        )
        path = single_path(current)
        if path is not None and _open_across(path, voltage, current, scale_s):
            return _judge_modes(path[:, None], None, findings, voltage_v, current_a, setting)
        if matrix.unbalanced:
            return _judge_modes(matrix.axes, matrix, findings, voltage_v, current_a, setting)

    basis = _SEQUENCES[:, [each.row for each in active]]
    shares = []
    for at, sequence in enumerate(active):
        states, source, accuses = _best_states(sequence, active)
        doubt_v = _doubt_v(at, basis, matrix, states, voltage, scale_s) if accuses else (math.inf, math.inf)
        shares.append(Share(basis[:, at], states, source, doubt_v))
    result, _ = recombine(shares, windows, setting.limit_v)
    return replace(result, sequences=tuple(_agreeing(each.assessment, result) for each in findings.values()))


def _looseness(state: Identification) -> float:
    """The radius of the admittances that a verdict must allow for, relative to the best."""
    region = state.region(REQUIRED_MARGIN)
    if region is None or state.admittance is None:
        return math.inf
    return float(np.abs(region - state.admittance).max() / (abs(state.admittance) + 1e-9))


def _open_across(path: Reals, voltage_v: Phasors, current_a: Phasors, scale_s: float) -> bool:
    """Whether voltages across `path` drive no current, which a balanced load would draw."""
    across = np.eye(3) - np.outer(path, path)
    if abs(path.sum()) < 0.2:
        across -= np.full((3, 3), 1 / 3)

    def lasting(phases: Phasors) -> float:
        return math.sqrt(abs(np.vdot(across @ phases[:, 1:], across @ phases[:, :-1])))

    return lasting(current_a) < 0.15 * scale_s * lasting(voltage_v)


def _best_states(
    sequence: PhaseSequence, active: Mapping[PhaseSequence, Finding]
) -> tuple[list[Identification], Basis, bool]:
    """A sequence's own states or, if that is sharper, another's admittance; and whether that may accuse."""
    finding = active[sequence]
    best = (finding.states, finding.assessment.basis or Basis.MEASURED, True)
    looseness = max(map(_looseness, finding.states), default=math.inf)
    for other, lender in active.items():
        # The zero sequence has paths of its own: a borrowed admittance may clear it, never accuse it.
        sisters = PhaseSequence.ZERO not in (sequence, other)
        admittance_s, source = lender.assessment.admittance_s, lender.assessment.basis
        if other is sequence or not admittance_s or source is None or finding.stretch is None:
            continue
        if len(lender.states) > 1 or (not sisters and finding.assessment.admittance_s is not None):
            continue
        known = KnownAdmittance(admittance_s, SISTER_TOLERANCE + _looseness(lender.states[0]), source)
        if known.tolerance < min(looseness, 1) and not any(
            contradicts(each, known) for each in finding.states
        ):
            accuses = sisters and finding.assessment.verdict is not Verdict.NEGLIGIBLE
            best, looseness = ([assume(finding.stretch, known)], source, accuses), known.tolerance
    return best


def _doubt_v(
    at: int,
    basis: Phasors | Reals,
    matrix: AdmittanceMatrix | None,
    states: list[Identification],
    voltage_v: Phasors,
    scale_s: float,
) -> tuple[float, float]:
    """The autonomous voltage in coordinate `at` that the mutual admittances could account for."""
    own_s = min((abs(each.admittance_s) for each in states if each.admittance_s), default=scale_s)
    others_v = np.array([rms(each) for each in np.linalg.pinv(basis) @ voltage_v])
    others_v[at] = 0
    if matrix is None:
        mutual_s, errors_s = np.zeros(len(others_v)), np.full(len(others_v), UNEQUAL_SIZE * own_s)
    else:
        means, errors = matrix.between(basis)
        mutual_s, errors_s = np.abs(means[at]), errors[at]
    # A mutual admittance also bends the fit of the own one, most of all when that comes out small.
    likely, possible = (
        float(np.hypot(mutual_s, count * errors_s) @ others_v)
        / own_s
        * (1 + float(np.max(errors_s * (others_v > 0))) / own_s)
        for count in _ERRORS
    )
    return likely, possible


def _agreeing(assessment: Assessment, judgement: Judgement) -> Assessment:
    """One sequence must not accuse where the phases together cannot."""
    if assessment.verdict is Verdict.EXCEEDS and judgement.verdict is not Verdict.EXCEEDS:
        return replace(assessment, verdict=Verdict.UNDETERMINED, reason=reasons.because("phases_unsettled"))
    return assessment


def _judge_modes(
    axes: Reals,
    matrix: AdmittanceMatrix | None,
    findings: Mapping[PhaseSequence, Finding],
    voltage_v: Phasors,
    current_a: Phasors,
    setting: Setting,
) -> Judgement:
    basis = axes / np.abs(axes).max(axis=0)
    inverse = np.linalg.pinv(basis)
    with np.errstate(invalid="ignore"):
        voltages, currents = inverse @ voltage_v, inverse @ current_a
    shares, modes = [], []
    for at, pattern in enumerate(basis.T):
        like = PhaseSequence.ZERO if abs(axes[:, at].sum()) > 0.9 else PhaseSequence.POSITIVE
        mode = examine(voltages[at], currents[at], like, setting, None)
        modes.append(mode.assessment)
        if mode.stretch is None:
            continue
        share = Share(pattern, mode.states, Basis.MEASURED)
        if matrix is not None:
            share = _checked(share, mode, at, basis, matrix, voltage_v[:, mode.stretch.positions])
        shares.append(share)
    if not shares:
        shares = [Share(basis[:, 0], [], Basis.MEASURED)]
    result, phases_v = recombine(shares, voltage_v.shape[1], setting.limit_v)
    line_to_line = matrix is None and abs(axes.sum()) < 0.2
    if (
        line_to_line
        and result.verdict is Verdict.WITHIN
        and 2 * shares[0].bounds_v(REQUIRED_MARGIN)[1] > (setting.limit_v or 0)
    ):
        result = replace(result, verdict=Verdict.UNDETERMINED, reason=reasons.because("line_to_line"))
    sequences = (
        _in_sequence(each.assessment, result, modes, basis, phases_v, setting) for each in findings.values()
    )
    return replace(result, sequences=tuple(sequences))


def _checked(
    share: Share, mode: Finding, at: int, basis: Reals, matrix: AdmittanceMatrix, voltage_v: Phasors
) -> Share:
    """Hold a mode's own fit against the matrix, whose axes are only estimates."""
    assert mode.stretch is not None
    means, _ = matrix.between(basis)
    expected_s, fitted_s = complex(means[at, at]), mode.assessment.admittance_s
    if not fitted_s:
        return replace(share, doubt_v=(math.inf, math.inf))
    mutual_v = _doubt_v(at, basis, matrix, share.states, voltage_v, abs(fitted_s))
    disagreement_v = abs(expected_s / fitted_s - 1) * mode.stretch.rms_v
    # A little current that leaks into a weak mode makes a large voltage there.
    weakness = max(0.0, 1 - 1.5 * abs(fitted_s) / float(np.abs(np.diag(means)).max()))
    extra_v = disagreement_v + weakness * share.bounds_v(REQUIRED_MARGIN)[0]
    if mutual_v[1] + extra_v > 0.5 * share.bounds_v(REQUIRED_MARGIN)[0]:
        # These are first-order allowances, and say nothing once they are this large.
        extra_v = math.inf
    return replace(share, doubt_v=(mutual_v[0] + extra_v, mutual_v[1] + extra_v))


def _in_sequence(
    alone: Assessment,
    judgement: Judgement,
    modes: list[Assessment],
    basis: Reals,
    phases_v: Phasors,
    setting: Setting,
) -> Assessment:
    """A sequence's part of the modes. Its own fit took the mutual admittances for sources, and is dropped."""
    if alone.verdict is Verdict.NEGLIGIBLE:
        return alone
    seen = alone.evidence
    evidence = Evidence(seen.windows, seen.rejected, seen.rejected_windows)
    result = Assessment(alone.order, alone.sequence, judgement.verdict, judgement.reason, alone.current_a)
    result = replace(result, indicative_voltage_v=alone.indicative_voltage_v, evidence=evidence)
    flowing = [(at, each) for at, each in enumerate(modes) if each.verdict is not Verdict.NEGLIGIBLE]
    if not phases_v.size or any(each.admittance_s is None for _, each in flowing):
        return result
    parts = to_sequences(basis.astype(complex))[alone.sequence.row]
    weights = 3 * np.abs(parts) ** 2 / (basis**2).sum(axis=0)
    autonomous_v = rms(to_sequences(phases_v)[alone.sequence.row])
    return replace(
        result,
        admittance_s=complex(sum(weights[at] * each.admittance_s for at, each in flowing)),
        source_current_a=complex(sum(parts[at] * each.source_current_a for at, each in flowing)),
        autonomous_voltage_v=autonomous_v,
        influence=influence(autonomous_v, setting.limit_v),
        basis=Basis.MEASURED,
    )
