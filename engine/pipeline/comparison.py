"""How other methods would judge one component in one interval. None of it is stored or billed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from engine.attribution import PUBLISHED, Verdict
from engine.attribution import other_methods as other
from engine.common import Component, Message, PhaseSequence
from engine.pipeline.comparison_inputs import (
    NetworkBasis,
    Participant,
    on_own_grid,
    participants,
    summed_admittance,
    supply_impedance,
    whole_bus,
)
from engine.pipeline.comparison_wording import Method, note
from engine.pipeline.connections import Connection, rms
from engine.pipeline.results import IntervalResult, Role
from engine.pipeline.setup import Setup

Figures = Mapping[str, float | complex | None]


class Conclusion(StrEnum):
    BLAMES = "blames"
    CLEARS = "clears"
    NO_LIMIT = "no_limit"
    """It has a figure, and nothing to hold it against."""
    CANNOT_SAY = "cannot_say"


@dataclass(frozen=True)
class Opinion:
    """What one method makes of one connection."""

    conclusion: Conclusion
    figures: Figures = field(default_factory=dict)
    """The first is the one that it concludes from. Each name ends in its unit."""
    note: Message | None = None
    """What it lacks, or what it had to assume."""


@dataclass(frozen=True, eq=False)
class Comparison:
    participants: tuple[Participant, ...]
    opinions: Mapping[Method, tuple[Opinion, ...]]
    """In the order of the participants."""
    allowed_pct: float | None
    allowed_v: float | None


@dataclass(frozen=True)
class PublishedResult:
    """What one published estimator makes of one connection. Its autonomous voltage is |J|/|Y|."""

    estimator: str
    settings: Mapping[str, float | str]
    verdict: Verdict | None
    admittance_s: complex | None = None
    source_current_a: complex | None = None
    autonomous_voltage_v: float | None = None
    note: Message | None = None


def compare(
    connections: Sequence[Connection],
    result: IntervalResult,
    setup: Setup,
    component: Component,
    sequence: PhaseSequence,
    *,
    allowed_pct: float | None = None,
    distorting_mva: Mapping[str, float] | None = None,
) -> Comparison:
    """Every other method on every connection, each with its own instrument's voltage.

    `allowed_pct` is the contribution that one connection may make, by default the bus's whole limit.
    `distorting_mva` is by connection's name, by default its measured apparent power.
    """
    found = participants(connections, result, setup, component, sequence)
    if allowed_pct is None and (limit := setup.limits.components.get(component.key)):
        allowed_pct = limit.normal_pct
    allowed_v = None if allowed_pct is None else allowed_pct / 100 * setup.bus.phase_voltage_v
    impedance_ohm = supply_impedance(setup, component, sequence)
    shares = [_shares(each, found, allowed_v) for each in found]
    switched = [_switched(each, allowed_v) for each in found]
    opinions = {
        Method.POWER_RATIO: [
            _power_ratio(each, setup, component, (distorting_mva or {}).get(each.name)) for each in found
        ],
        Method.POWER_DIRECTION: [_power_direction(each) for each in found],
        Method.ACTUAL_CONTRIBUTION: _contributions(found, result.bus.fundamental_voltage_v, allowed_pct),
        Method.VECTOR_SHARE: _with_scalar_shares([each for each, _ in shares], found),
        Method.PROJECTION: [each for _, each in shares],
        Method.SWITCHING: [each for each, _ in switched],
        Method.EMISSION_LEVEL: [each for _, each in switched],
        Method.MAGNITUDES: [_magnitudes(each, setup, impedance_ohm, allowed_v) for each in found],
        Method.FINGERPRINT: [_lacking("no_probes") for _ in found],
    }
    return Comparison(
        tuple(found), {key: tuple(row) for key, row in opinions.items()}, allowed_pct, allowed_v
    )


def published_result(
    one: Participant, estimator: str, settings: Mapping[str, float | str], limit_v: float | None
) -> PublishedResult:
    """One of `PUBLISHED` on the windows that the verdict rests on."""
    if lack := _unusable(one):
        return PublishedResult(estimator, settings, Verdict.UNDETERMINED, note=note(lack))
    found = PUBLISHED[estimator].function(*on_own_grid(one), **settings)
    if found is None:
        return PublishedResult(estimator, settings, Verdict.UNDETERMINED, note=note("no_pair"))
    voltage_v = found.autonomous_voltage_v
    return PublishedResult(
        estimator,
        settings,
        None if limit_v is None else Verdict.EXCEEDS if voltage_v > limit_v else Verdict.WITHIN,
        found.admittance_s,
        found.source_current_a,
        voltage_v,
        note("not_passive") if found.admittance_s.real < 0 else None,
    )


def _lacking(code: str) -> Opinion:
    return Opinion(Conclusion.CANNOT_SAY, note=note(code))


def _held_against(allowed: float | None, figures: Figures, assumed: Message | None = None) -> Opinion:
    value = next(iter(figures.values()))
    assert isinstance(value, float)
    if allowed is None:
        return Opinion(Conclusion.NO_LIMIT, figures, assumed)
    return Opinion(Conclusion.BLAMES if value > allowed else Conclusion.CLEARS, figures, assumed)


def _unusable(one: Participant, *, angles: bool = True, supply: bool = True) -> str | None:
    """Why a method cannot use this connection, given whether it needs angles and judges a supply."""
    lacks = {
        "customers_only": not supply and one.role is Role.SUPPLY,
        "no_windows": not len(one.positions),
        "withheld": one.withheld,
        "below_floor": angles and one.faint,
        "no_angles": angles and not one.has_angles,
    }
    return next((code for code, applies in lacks.items() if applies), None)


def _power_ratio(one: Participant, setup: Setup, component: Component, typed_mva: float | None) -> Opinion:
    if lack := "harmonics_only" if component.order == 1 else _unusable(one, angles=False, supply=False):
        return _lacking(lack)
    if not setup.bus.short_circuit_mva:
        return _lacking("no_short_circuit_power")
    power_mva = one.apparent_mva if typed_mva is None else typed_mva
    found = other.power_ratio(power_mva, setup.bus.short_circuit_mva, setup.bus.nominal_kv)
    return Opinion(
        Conclusion.BLAMES if found.suspect else Conclusion.CLEARS,
        {
            "ratio_pct": found.ratio_pct,
            "threshold_pct": found.threshold_pct,
            "distorting_va": 1e6 * power_mva,
        },
        note("power_measured" if typed_mva is None else "power_typed"),
    )


def _power_direction(one: Participant) -> Opinion:
    if lack := _unusable(one):
        return _lacking(lack)
    found = other.power_direction(one.voltage_v, one.current_a)
    return Opinion(
        Conclusion.BLAMES if found.source else Conclusion.CLEARS,
        {"power_w": found.power_w, "outward_pct": found.outward_pct},
    )


def _contributions(
    found: Sequence[Participant], fundamental_v: float, allowed_pct: float | None
) -> list[Opinion]:
    lacks = [_unusable(each) for each in found]
    # A current below the floor adds nothing to the sum; any other that is unknown leaves it unknown.
    if not (whole_bus(found) and fundamental_v and set(lacks) <= {None, "below_floor"}):
        return [_lacking(lack or "not_whole_bus") for lack in lacks]
    records = [(each.voltage_v, each.current_a) for each, lack in zip(found, lacks, strict=True) if not lack]
    values_pct = iter(other.actual_contribution(records, fundamental_v))
    return [
        _lacking(lack) if lack else _held_against(allowed_pct, {"contribution_pct": next(values_pct)})
        for lack in lacks
    ]


def _shares(
    one: Participant, found: Sequence[Participant], allowed_v: float | None
) -> tuple[Opinion, Opinion]:
    """The vector share and its projection."""
    if lack := _unusable(one):
        return _lacking(lack), _lacking(lack)
    if one.admittance_s is None or (source_a := one.source_current_a) is None:
        return _lacking("no_equivalent"), _lacking("no_equivalent")
    # One ΣY for all, where there is one, makes the shares add up to the voltage.
    total_s = summed_admittance(found) if whole_bus(found) else None
    basis: NetworkBasis | None = NetworkBasis.NEIGHBOURS
    if total_s is None and one.network_admittance_s is not None:
        total_s, basis = one.admittance_s + one.network_admittance_s, one.network_basis
    if not total_s:
        return _lacking("no_network_admittance"), _lacking("no_network_admittance")
    share = other.vector_share(source_a, one.admittance_s, total_s)
    along_v = other.projection(share.voltage_v, one.voltage_v)
    vector = {
        "share_v": rms(share.voltage_v),
        # Against each window's own voltage: a plain mean would vanish where the angles wander.
        "share_phasor_v": complex(along_v, other.projection(share.voltage_v, 1j * one.voltage_v)),
        "share_a": rms(share.current_a),
    }
    projected = {"projection_v": along_v, "projection_a": other.projection(share.current_a, one.current_a)}
    assumed = note(f"network_{basis}")
    return _held_against(allowed_v, vector, assumed), _held_against(allowed_v, projected, assumed)


def _with_scalar_shares(opinions: list[Opinion], found: Sequence[Participant]) -> list[Opinion]:
    if not (whole_bus(found) and all(each.figures for each in opinions)):
        return opinions
    sources_a = [rms(source_a) or 0.0 for each in found if (source_a := each.source_current_a) is not None]
    sources_pct = other.scalar_shares(sources_a)
    admittances_pct = other.scalar_shares([abs(each.admittance_s or 0) for each in found])
    return [
        replace(each, figures={**each.figures, "sources_pct": source_pct, "admittances_pct": admittance_pct})
        for each, source_pct, admittance_pct in zip(opinions, sources_pct, admittances_pct, strict=True)
    ]


def _switched(one: Participant, allowed_v: float | None) -> tuple[Opinion, Opinion]:
    """Switching and the emission level, which both rest on the voltage without the customer."""
    lack, network_s = _unusable(one, supply=False), one.network_admittance_s
    if lack or network_s is None:
        return (_lacking(lack or "no_network_admittance"),) * 2
    change = other.switching(one.voltage_v, other.background_voltage(one.voltage_v, one.current_a, network_s))
    level = other.emission_level(one.voltage_v, one.current_a, network_s)
    rise = {"rise_v": change.rise_v, "on_v": change.on_v, "off_v": change.off_v}
    emission = {"emission_v": level.level_v, "counted_pct": level.counted_pct, "network_s": network_s}
    assumed = note(f"network_{one.network_basis}")
    return _held_against(allowed_v, rise, assumed), _held_against(allowed_v, emission, assumed)


def _magnitudes(
    one: Participant, setup: Setup, impedance_ohm: complex | None, allowed_v: float | None
) -> Opinion:
    if lack := _unusable(one, angles=False, supply=False):
        return _lacking(lack)
    found = other.magnitude_screening(
        np.abs(one.voltage_v), np.abs(one.current_a), None if impedance_ohm is None else abs(impedance_ohm)
    )
    figures = {"drop_v": found.voltage_v, "correlation": found.correlation}
    if found.voltage_v is None:
        lack = "no_zero_sequence_impedance" if setup.bus.short_circuit_mva else "no_short_circuit_power"
        return replace(_lacking(lack), figures=figures)
    return _held_against(allowed_v, figures)
