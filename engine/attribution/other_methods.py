"""Other ways of naming who distorts a voltage, as D. S. Fedosov surveys them (Irkutsk, 2014).

They are shown beside the verdict and never billed. U is the bus's phase voltage and I the current from the
bus into the connection, complex RMS, one value a window and without gaps; I = Y·U − J.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.attribution.setting import SUPPLY_X_OVER_R
from engine.common import Phasors, Reals

# Fewer points than this lie near some line by chance.
LEAST_CORRELATED = 10


@dataclass(frozen=True)
class PowerRatio:
    ratio_pct: float
    threshold_pct: float

    @property
    def suspect(self) -> bool:
        return self.ratio_pct > self.threshold_pct


@dataclass(frozen=True)
class PowerDirection:
    power_w: float
    """Of one phase, into the connection: the mean over the windows."""
    outward_pct: float
    """The share of windows in which it flows out."""

    @property
    def source(self) -> bool:
        return self.power_w < 0


@dataclass(frozen=True, eq=False)
class VectorShare:
    voltage_v: Phasors
    """What the connection's source adds to the bus's voltage."""
    current_a: Phasors
    """What it adds to the connection's own current."""


@dataclass(frozen=True)
class Switching:
    on_v: float
    off_v: float

    @property
    def rise_v(self) -> float:
        return self.on_v - self.off_v


@dataclass(frozen=True)
class EmissionLevel:
    level_v: float
    background_v: float
    counted_pct: float
    """The share of windows in which the bus's voltage exceeds the background."""


@dataclass(frozen=True)
class MagnitudeScreening:
    correlation: float | None
    """None for too few points, or where a series is constant."""
    voltage_v: float | None
    """|I|·|Zs|. None without an impedance or without a point."""


def power_ratio(distorting_mva: float, short_circuit_mva: float, nominal_kv: float) -> PowerRatio:
    """The distorting load over the least short-circuit power: suspect above 0.3 %, or 0.2 % below 1 kV.

    A rule for connecting loads without a study. It assumes an inductive network, with no resonance.
    """
    return PowerRatio(100 * distorting_mva / short_circuit_mva, 0.2 if nominal_kv < 1 else 0.3)


def power_direction(voltage_v: Phasors, current_a: Phasors) -> PowerDirection:
    """A connection is a source where its active power Re(U·conj I) is negative.

    It assumes that a source always delivers power, which only holds while it is the only one.
    """
    power_w = (voltage_v * current_a.conj()).real
    return PowerDirection(float(power_w.mean()), 100 * float(np.mean(power_w < 0)))


def actual_contribution(records: Sequence[tuple[Phasors, Phasors]], fundamental_v: float) -> list[float]:
    """Each connection's contribution by RD 153-34.0-15.502, in % of the fundamental phase voltage.

    `records` holds (U, I) for every connection of the bus. Sources are chosen by power direction and taken
    for ideal current sources; Z = |U| / |ΣI| over them; each contributes |I|·Z, and the others nothing.
    A current enters as its RMS at its mean angle to its own voltage, so the records need no common clock.
    """
    outward_a = [
        _rms(current) * np.exp(1j * np.angle(np.vdot(voltage, current)))
        if power_direction(voltage, current).source
        else 0j
        for voltage, current in records
    ]
    # Every term points against the voltage, so the sum of any that there are is not zero.
    total_a = abs(sum(outward_a))
    return [
        float(100 * abs(own_a) * _rms(voltage) / total_a / fundamental_v) if own_a else 0.0
        for own_a, (voltage, _) in zip(outward_a, records, strict=True)
    ]


def vector_share(source_current_a: Phasors, admittance_s: complex, bus_admittance_s: complex) -> VectorShare:
    """By superposition: J/ΣY of the voltage, and −J·(ΣY − Y)/ΣY of the connection's own current.

    `bus_admittance_s` is ΣY, the connection's own included. The voltage shares of all connections sum to U.
    """
    voltage_v = source_current_a / bus_admittance_s
    return VectorShare(voltage_v, -voltage_v * (bus_admittance_s - admittance_s))


def scalar_shares(magnitudes: Sequence[float]) -> list[float]:
    """Each connection's share of Σ|J| or of Σ|Y|, in %. It ignores angles, and so all cancellation."""
    total = sum(magnitudes)
    return [100 * each / total if total else 0.0 for each in magnitudes]


def projection(share: Phasors, whole: Phasors) -> float:
    """A vector share projected on the bus's voltage, or on the feeder's current, in the unit of both.

    It is signed. Windows are weighted by |whole|, so that all the projections sum to the RMS of `whole`.
    """
    size = _rms(whole)
    return float(np.vdot(whole, share).real) / len(whole) / size if size else 0.0


def switching(voltage_on_v: Phasors, voltage_off_v: Phasors) -> Switching:
    """The bus's RMS voltage with the customer connected, and without it.

    It assumes that nothing else changes between the two, and that whatever the customer adds is emission.
    """
    return Switching(_rms(voltage_on_v), _rms(voltage_off_v))


def background_voltage(voltage_v: Phasors, current_a: Phasors, network_admittance_s: complex) -> Phasors:
    """U + I/Ys: the voltage with the connection switched off. Ys is that of everything else on the bus."""
    return voltage_v + current_a / network_admittance_s


def emission_level(voltage_v: Phasors, current_a: Phasors, network_admittance_s: complex) -> EmissionLevel:
    """|I/Ys| by IEC 61000-3-6, counted in the windows where the bus's voltage exceeds the background.

    The level is the RMS over all windows, with zero for those that do not count. It assumes that Ys is known.
    """
    background_v = background_voltage(voltage_v, current_a, network_admittance_s)
    counted = np.abs(voltage_v) > np.abs(background_v)
    return EmissionLevel(
        _rms(counted * current_a / network_admittance_s), _rms(background_v), 100 * float(counted.mean())
    )


def fingerprint(measured_ratio: complex, node_ratios: Mapping[str, complex]) -> list[tuple[str, float]]:
    """The nodes with their distances from the measured ratio of two probe voltages, the nearest first.

    A node's ratio is the one that a current injected there alone would give: that of its transfer impedances
    to the two probes. It assumes a single source, and a correct model of the network.
    """
    distances = [(name, abs(ratio - measured_ratio)) for name, ratio in node_ratios.items()]
    return sorted(distances, key=lambda each: each[1])


def magnitude_screening(
    voltage_v: Reals, current_a: Reals, impedance_ohm: float | None
) -> MagnitudeScreening:
    """From magnitudes alone: Pearson's correlation of |U| with |I|, and the RMS of |I|·|Zs|.

    Any step will do, an analyser's 10-minute trend included, and NaN marks a gap. It cannot tell a current
    that makes the voltage from one that the voltage drives.
    """
    present = np.isfinite(voltage_v) & np.isfinite(current_a)
    voltage, current = voltage_v[present].astype(float), current_a[present].astype(float)
    # Phasors are stored in single precision, whose rounding is no movement.
    moving = len(voltage) >= LEAST_CORRELATED and all(
        each.std() > 1e-6 * each.mean() for each in (voltage, current)
    )
    return MagnitudeScreening(
        float(np.corrcoef(voltage, current)[0, 1]) if moving else None,
        _rms(current) * impedance_ohm if impedance_ohm is not None and len(current) else None,
    )


def short_circuit_impedance(nominal_kv: float, short_circuit_mva: float, order: int) -> complex:
    """Zs = R + j·n·X in ohms, for a network that is only a series impedance with X/R = 10.

    It does not hold for the zero sequence, which depends on the earthing.
    """
    resistance_ohm = nominal_kv**2 / short_circuit_mva / math.hypot(1, SUPPLY_X_OVER_R)
    return resistance_ohm * complex(1, SUPPLY_X_OVER_R * order)


def _rms(values: Phasors | Reals) -> float:
    return math.sqrt(float(np.mean(np.abs(values) ** 2)))
