"""From the autonomous voltages of sequences, or of a load's modes, to that of the worst phase."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.attribution import reasons
from engine.attribution.assessment import influence
from engine.attribution.bounds import bounds_v, verdict_of
from engine.attribution.identification import Identification
from engine.attribution.results import Basis, Judgement, Verdict
from engine.attribution.separation import INTERVAL_MARGIN, REQUIRED_MARGIN
from engine.attribution.stretch import rms
from engine.common import Phasors, Reals

# Every pair of figures here is for these: the 95 % interval, and a verdict.
MARGINS = (INTERVAL_MARGIN, REQUIRED_MARGIN)


@dataclass(frozen=True)
class Share:
    """What one sequence or mode adds to the phases' autonomous voltages."""

    pattern: Phasors | Reals
    """Its size in each phase; the largest is 1."""
    states: list[Identification]
    basis: Basis
    doubt_v: tuple[float, float] = (0.0, 0.0)
    """How much of it may be drawn by the others' voltages rather than emitted."""

    def bounds_v(self, margin: float) -> tuple[float, float]:
        return bounds_v(self.states, margin) if self.states else (0.0, math.inf)

    def series_v(self, windows: int) -> Phasors:
        """In each window; NaN where it is not known."""
        series = np.full(windows, np.nan, dtype=complex)
        for state in self.states:
            if state.admittance:
                voltage, current = state.scaled
                series[state.stretch.positions] = state.stretch.rms_v * (voltage - current / state.admittance)
        return series

    def error_v(self, margin: float) -> float:
        """How far the RMS of any sum that holds this share may be off."""
        powers = []
        for state in self.states:
            region = state.region(margin)
            if region is None or not state.admittance or not region.all():
                return math.inf
            powers.append((state.stretch.rms_v * np.abs(1 / region - 1 / state.admittance).max()) ** 2)
        return math.sqrt(max(powers, default=math.inf))


def recombine(shares: list[Share], windows: int, limit_v: float | None) -> tuple[Judgement, Phasors]:
    """The judgement, without its sequences, and the phases' autonomous voltages where they are known."""
    series_v = np.array([each.series_v(windows) for each in shares])
    known = np.isfinite(series_v)
    phases_v = np.column_stack([each.pattern for each in shares]) @ series_v[:, known.all(axis=0)]
    complete = 2 * phases_v.shape[1] > known.sum(axis=1).max()
    likely, possible = (_range_v(shares, level, phases_v if complete else None) for level in (0, 1))

    verdict = None if limit_v is None else verdict_of(possible, limit_v)
    basis = max((each.basis for each in shares), key=list(Basis).index)
    if verdict is None:
        reason = reasons.because("no_limit")
    elif verdict is Verdict.UNDETERMINED:
        reason = reasons.because("phases_unsettled")
    elif basis is Basis.MEASURED:
        reason = reasons.because("exceeds_in_phase" if verdict is Verdict.EXCEEDS else "within_in_phases")
    else:
        reason = reasons.decided(verdict, basis)
    low, high = likely
    narrow = complete and high - low < max(low, 0.5 * (limit_v or 0))
    if verdict in (None, Verdict.UNDETERMINED) and not narrow:
        return Judgement(verdict, reason, (), autonomous_interval_v=likely), phases_v[:, :0]
    levels_v = [rms(phase) for phase in phases_v]
    worst_v = min(max(*levels_v, low), high) if complete else low
    phase = "abc"[int(np.argmax(levels_v))] if complete else None
    result = Judgement(
        verdict, reason, (), worst_v, likely, influence(worst_v, limit_v), basis, worst_phase=phase
    )
    return result, phases_v


def _range_v(shares: list[Share], level: int, phases_v: Phasors | None) -> tuple[float, float]:
    ends = [each.bounds_v(MARGINS[level]) for each in shares]
    lows = [_less(low, each.doubt_v[level]) for each, (low, _) in zip(shares, ends, strict=True)]
    # Orthogonal patterns add in power over the phases, and the worst phase has at least the mean.
    powers = [np.mean(np.abs(each.pattern) ** 2) * low**2 for each, low in zip(shares, lows, strict=True)]
    high = sum(end for _, end in ends)
    low = max(math.sqrt(sum(powers)), *(_less(each, _sum_but(ends, at)) for at, each in enumerate(lows)))
    if phases_v is not None:
        worst_v = max(rms(phase) for phase in phases_v)
        noise_v = max(rms(np.diff(phase)) for phase in phases_v) / math.sqrt(2)
        errors_v = [each.error_v(MARGINS[level]) for each in shares]
        doubt_v = sum(each.doubt_v[level] for each in shares)
        quiet_v = math.sqrt(max(worst_v**2 - 1.2 * noise_v**2, 0))
        low, high = max(low, quiet_v - sum(errors_v) - doubt_v), min(high, worst_v + sum(errors_v))
    return min(low, high), high


def _less(voltage_v: float, doubt_v: float) -> float:
    """Never negative, and 0 where both are infinite."""
    return voltage_v - doubt_v if voltage_v > doubt_v else 0.0


def _sum_but(ends: list[tuple[float, float]], left_out: int) -> float:
    return sum(high for at, (_, high) in enumerate(ends) if at != left_out)
