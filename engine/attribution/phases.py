"""The verdict on a harmonic order in its worst phase.

Each material sequence is identified, and their autonomous voltages are recombined into phases. An unbalanced
load draws current in one sequence from the voltage of another; that current is no emission, so it is
estimated and taken out, and an accusation must survive whatever the record leaves open about it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.attribution import reasons
from engine.attribution.assessment import Finding, contradicts, examine, influence
from engine.attribution.bounds import bounds_v, verdict_of
from engine.attribution.separation import INTERVAL_MARGIN, REQUIRED_MARGIN
from engine.attribution.coupling import Coupling, couplings
from engine.attribution.identification import Identification, assume
from engine.attribution.results import Assessment, Basis, Judgement, KnownAdmittance, Verdict
from engine.attribution.screening import zero_sequence_disturbance
from engine.attribution.setting import Setting
from engine.attribution.stretch import rms
from engine.common import Bools, PhaseSequence, Phasors, to_phases, to_sequences

# A sequence that can add less than this share of the limit, or of the leading current, is left out.
MATERIAL = 0.05
# A static load has one admittance in the positive and negative sequences; motors' differ a little.
SISTER_TOLERANCE = 0.2


@dataclass(frozen=True)
class _Share:
    """One sequence's part in the phases' autonomous voltages. Pairs are for 95 % and for a verdict."""

    assessment: Assessment
    series_v: Phasors
    """The autonomous voltage in each window, NaN where it is not known."""
    low_v: tuple[float, float]
    high_v: tuple[float, float]
    error_v: tuple[float, float]
    """How far the RMS of any sum that holds `series_v` may be off."""
    doubt_v: tuple[float, float]
    """How much of it may be drawn by the other sequences' voltages."""


def judge(
    voltage_v: Phasors,
    current_a: Phasors,
    *,
    order: int,
    leading: tuple[PhaseSequence, ...],
    limit_v: float | None,
    fundamental_voltage_v: Phasors,
    fundamental_current_a: Phasors,
    short_circuit_mva: float | None = None,
    flagged: Bools | None = None,
    window_s: float = 0.2,
    supply: bool = False,
    zero_sequence: bool = True,
    known: Mapping[PhaseSequence, KnownAdmittance] | None = None,
    detail: bool = False,
) -> Judgement:
    """Judge a connection from its phases, shape (3, windows) or (1, windows). Otherwise like `assess`.

    The `leading` sequences are always assessed. `zero_sequence` is false where it cannot flow or was not
    measured. Order 1 is unbalance: its one leading sequence is judged alone.
    """
    if voltage_v.shape != current_a.shape or voltage_v.ndim != 2 or len(voltage_v) not in (1, 3):
        raise ValueError("voltage_v and current_a must hold the same one or three phases")
    known = known or {}
    setting = Setting(
        order,
        limit_v,
        np.broadcast_to(fundamental_voltage_v, voltage_v.shape[1:]),
        np.broadcast_to(fundamental_current_a, voltage_v.shape[1:]),
        short_circuit_mva,
        flagged=flagged,
        window_s=window_s,
        supply=supply,
        detail=detail,
        phases=len(voltage_v),
    )
    if len(voltage_v) == 1:
        # One phase has no sequences, so the short-circuit power holds whatever the order is called.
        alone = examine(voltage_v[0], current_a[0], PhaseSequence.POSITIVE, setting, known.get(leading[0]))
        return _single([replace(alone.assessment, sequence=leading[0])])
    with np.errstate(invalid="ignore"):
        voltages, currents = to_sequences(voltage_v), to_sequences(current_a)
    if zero_sequence and order % 3:
        setting = replace(setting, earth_fault=zero_sequence_disturbance(voltages, setting))

    def look(sequence: PhaseSequence, current: Phasors) -> Finding:
        return examine(voltages[sequence.row], current, sequence, setting, known.get(sequence))

    findings = {each: look(each, currents[each.row]) for each in leading}
    if order == 1:
        return _single([each.assessment for each in findings.values()])
    present = [each for each in PhaseSequence if zero_sequence or each is not PhaseSequence.ZERO]
    for each in present:
        if each not in leading and _material(voltages[each.row], currents[each.row], findings, setting):
            finding = look(each, currents[each.row])
            if finding.stretch is not None:
                findings[each] = finding
    active = {each: finding for each, finding in findings.items() if finding.stretch is not None}
    if not any(_identified(finding) for finding in active.values()):
        return _unidentified(findings, voltages, currents, setting)

    shares = {}
    for each, finding in active.items():
        others = [other for other in present if other is not each]
        states = _states(each, finding, active)
        coupling = couplings(states, voltages, currents, others, setting)
        if coupling.drawn_a is not None:
            freed = look(each, currents[each.row] - coupling.drawn_a)
            shown = replace(freed.assessment, current_a=finding.assessment.current_a)
            finding = replace(freed, assessment=shown)
            findings[each], states = finding, _states(each, finding, active)
        if finding.stretch is not None:
            shares[each] = _share(finding, states, coupling, voltage_v.shape[1])
    assessments = [finding.assessment for finding in findings.values()]
    if not shares or (len(shares) == 1 and _stands_alone(*shares.values(), limit_v)):
        return _single(assessments)
    return replace(
        _recombine(shares, assessments, setting),
        indicative_voltage_v=_indicative(active, voltages, currents, setting),
    )


def _identified(finding: Finding) -> bool:
    return any(state.admittance is not None for state in finding.states)


def _material(
    voltage_v: Phasors, current_a: Phasors, findings: Mapping[PhaseSequence, Finding], setting: Setting
) -> bool:
    if 2 * np.count_nonzero(np.abs(current_a) > setting.floor_a) <= np.count_nonzero(np.isfinite(current_a)):
        return False
    usable = np.isfinite(voltage_v + current_a)
    if setting.flagged is not None:
        usable &= ~setting.flagged
    voltage_v, current_a = voltage_v[usable], current_a[usable]
    lead = max(findings.values(), key=lambda each: each.assessment.current_a or 0.0)
    lead_a, total_a = lead.assessment.current_a or 0.0, rms(current_a)
    # Noise does not last from one window to the next.
    lasting_a = math.sqrt(abs(np.vdot(current_a[1:], current_a[:-1])) / max(len(current_a) - 1, 1))
    if lasting_a < 0.4 * total_a and total_a < 0.3 * lead_a:
        return False
    admittance_s = lead.assessment.admittance_s
    if admittance_s is None or setting.limit_v is None:
        return lasting_a > MATERIAL * lead_a
    scale_v = max(setting.limit_v, lead.assessment.autonomous_voltage_v or 0.0)
    if admittance_s == 0 or scale_v > 2 * setting.limit_v:
        return total_a > MATERIAL * lead_a
    return rms(voltage_v) + total_a / abs(admittance_s) > MATERIAL * scale_v


def _states(
    sequence: PhaseSequence, finding: Finding, active: Mapping[PhaseSequence, Finding]
) -> list[Identification]:
    """A sequence that the record does not identify takes the admittance of one that it does."""
    if finding.stretch is None or finding.assessment.admittance_s is not None:
        return finding.states
    for other, lender in active.items():
        if other is sequence or lender.assessment.admittance_s is None or len(lender.states) > 1:
            continue
        (state,) = lender.states
        possible = state.region(REQUIRED_MARGIN)
        if not state.admittance or possible is None:
            continue
        tolerance = SISTER_TOLERANCE + float(np.abs(possible / state.admittance - 1).max())
        known = KnownAdmittance(lender.assessment.admittance_s, tolerance, Basis.MEASURED)
        if not (finding.states and contradicts(finding.states[0], known)):
            # The zero sequence has paths of its own: a borrowed admittance may clear it, never accuse it.
            return [
                replace(assume(finding.stretch, known), accuses=PhaseSequence.ZERO not in (sequence, other))
            ]
    return finding.states


def _share(finding: Finding, states: list[Identification], coupling: Coupling, windows: int) -> _Share:
    series_v = np.full(windows, np.nan, dtype=complex)
    if not states:
        return _Share(finding.assessment, series_v, (0, 0), (np.inf, np.inf), (np.inf, np.inf), (0, 0))
    errors = np.zeros((len(states), 2))
    for error, state in zip(errors, states, strict=True):
        stretch = state.stretch
        regions = [state.region(margin) for margin in (INTERVAL_MARGIN, REQUIRED_MARGIN)]
        if not state.admittance:
            error[:] = np.inf
            continue
        voltage, current = stretch.scaled
        if state.moments is not stretch.moments[0] and stretch.loading is not None:
            current = current / stretch.loading
        series_v[stretch.positions] = stretch.rms_v * (voltage - current / state.admittance)
        for column, region in enumerate(regions):
            error[column] = stretch.rms_v * np.abs(1 / (region + 1e-100) - 1 / state.admittance).max()
    likely, possible = np.sqrt(np.average(errors**2, axis=0, weights=[len(each.stretch) for each in states]))
    low, high = zip(bounds_v(states, INTERVAL_MARGIN), bounds_v(states, REQUIRED_MARGIN), strict=True)
    doubt_v = coupling.doubt_v if all(each.accuses for each in states) else (np.inf, np.inf)
    return _Share(finding.assessment, series_v, low, high, (likely, possible), doubt_v)


def _stands_alone(share: _Share, limit_v: float | None) -> bool:
    """Whether the other sequences' voltages leave the only active sequence's verdict as it is."""
    if limit_v is None or share.assessment.verdict is not Verdict.EXCEEDS:
        return True
    return share.low_v[1] - share.doubt_v[1] > limit_v


def _recombine(
    shares: Mapping[PhaseSequence, _Share], assessments: list[Assessment], setting: Setting
) -> Judgement:
    parts = list(shares.values())
    series_v = np.zeros((3, len(parts[0].series_v)), dtype=complex)
    for sequence, share in shares.items():
        series_v[sequence.row] = share.series_v
    phases_v = to_phases(series_v[:, np.isfinite(series_v).all(axis=0)])
    levels_v = [rms(phase) for phase in phases_v]
    worst_v = max(levels_v)
    complete = 2 * phases_v.shape[1] > max(np.count_nonzero(np.isfinite(each.series_v)) for each in parts)
    noise_v = max(rms(np.diff(phase)) for phase in phases_v) / math.sqrt(2)

    ends = []
    for level in (0, 1):
        # The worst phase lies between the root of the sequences' summed squares and their plain sum.
        lows = [each.low_v[level] - min(each.doubt_v[level], each.low_v[level]) for each in parts]
        low, high = math.hypot(*lows), sum(each.high_v[level] for each in parts)
        if complete:
            error_v = sum(each.error_v[level] for each in parts)
            doubt_v = sum(each.doubt_v[level] for each in parts)
            low = max(low, math.sqrt(max(worst_v**2 - 1.2 * noise_v**2, 0)) - error_v - doubt_v)
            high = min(high, worst_v + error_v)
        ends.append((min(low, high), high))

    limit_v = setting.limit_v
    verdict = None if limit_v is None else verdict_of(ends[1], limit_v)
    bases = [each.assessment.basis for each in parts if each.assessment.basis is not None]
    basis = max(bases, key=list(Basis).index, default=Basis.MEASURED)
    if verdict is None:
        reason = reasons.because("no_limit")
    elif verdict is Verdict.UNDETERMINED:
        reason = reasons.because("phases_unsettled")
    elif basis is Basis.MEASURED:
        reason = reasons.because("exceeds_in_phase" if verdict is Verdict.EXCEEDS else "within_in_phases")
    else:
        reason = reasons.decided(verdict, basis)
    result = Judgement(verdict, reason, tuple(assessments), autonomous_interval_v=ends[0])
    low, high = ends[0]
    if verdict in (None, Verdict.UNDETERMINED) and not (
        complete and high - low < max(low, 0.5 * (limit_v or 0))
    ):
        return result
    autonomous_v = min(max(worst_v, low), high) if complete else low
    return replace(
        result,
        autonomous_voltage_v=autonomous_v,
        influence=influence(autonomous_v, limit_v),
        basis=basis,
        worst_phase="abc"[levels_v.index(worst_v)] if complete and len(parts) > 1 else None,
    )


def _indicative(
    findings: Mapping[PhaseSequence, Finding], voltages: Phasors, currents: Phasors, setting: Setting
) -> float | None:
    stretches = {
        each.row: finding.stretch for each, finding in findings.items() if finding.stretch is not None
    }
    if not stretches:
        return None
    first = next(iter(stretches.values()))
    admittance_s = setting.indicative_admittance_s(first)
    if admittance_s is None:
        return None
    series_v = np.zeros((3, len(first)), dtype=complex)
    for row in stretches:
        series_v[row] = voltages[row, first.positions] - currents[row, first.positions] / admittance_s
    return max(rms(phase) for phase in to_phases(series_v))


def _unidentified(
    findings: Mapping[PhaseSequence, Finding], voltages: Phasors, currents: Phasors, setting: Setting
) -> Judgement:
    result = _single([each.assessment for each in findings.values()])
    if len(findings) == 1:
        return result
    return replace(result, indicative_voltage_v=_indicative(findings, voltages, currents, setting))


def _single(assessments: list[Assessment]) -> Judgement:
    """The judgement where one sequence speaks for all."""
    main = max(assessments, key=lambda each: (each.verdict is not Verdict.NEGLIGIBLE, each.current_a or 0.0))
    return Judgement(
        main.verdict,
        main.reason,
        tuple(assessments),
        main.autonomous_voltage_v,
        main.autonomous_interval_v,
        main.influence,
        main.basis,
        main.indicative_voltage_v,
    )
