"""A simulated three-phase bus whose every source and admittance is known."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from engine.common import BusSpec, Component, PhaseSequence, Phasors, Reals, Wiring, to_phases
from engine.metering import Windows
from engine.simulation.branches import Branch, Customer, Supply
from engine.simulation.waveforms import synthesise

STEP_S = 0.2
_SPELL_S = 45.0
_POSITIVE = PhaseSequence.POSITIVE.row


@dataclass(frozen=True, eq=False)
class SimulatedBus:
    """The true state every 0.2 s, shaped (sequence, order, step), on the common angle reference."""

    orders: tuple[int, ...]
    voltage_v: Phasors
    admittances_s: Mapping[str, Phasors]
    """Of each feeder; constant, so shaped (sequence, order)."""
    sources_a: Mapping[str, Phasors]

    def current_a(self, feeder: str) -> Phasors:
        return self.admittances_s[feeder][..., None] * self.voltage_v - self.sources_a[feeder]

    def autonomous_voltage_v(self, feeder: str, component: Component, steps: slice = slice(None)) -> float:
        """The RMS of J/Y over `steps`: of a harmonic in its worst phase, of unbalance in its sequence."""
        column = self.orders.index(component.order)
        source_a = self.sources_a[feeder][:, column, steps]
        admittance_s = self.admittances_s[feeder][:, column, None]
        if component.order == 1:
            row = (PhaseSequence.ZERO if component.zero_sequence else PhaseSequence.NEGATIVE).row
            source_a, admittance_s = source_a[[row]], admittance_s[[row]]
        if np.any((admittance_s == 0) & (source_a != 0)):
            return math.inf
        own_v = source_a / np.where(admittance_s == 0, 1, admittance_s)
        return float(_rms(own_v if component.order == 1 else to_phases(own_v)).max())

    def windows(
        self, start: datetime, *, reading_noise: float = 0.002, floor_noise: float = 2e-5, seed: int = 0
    ) -> Windows:
        """What an instrument reports. Noise is relative to each order's own size and to the fundamental.

        The positive-sequence fundamental has floor noise only, as any more would drown the unbalance.
        """
        random = np.random.default_rng(seed)

        def measured(sequences: Phasors) -> Phasors:
            sizes = _rms(sequences)
            fundamental, sizes[_POSITIVE, 0] = float(sizes[_POSITIVE, 0]), 0
            deviation = np.hypot(reading_noise * np.linalg.norm(sizes, axis=0), floor_noise * fundamental)
            noise = deviation[:, None] * _complex_noise(random, sequences.shape)
            return np.asarray(to_phases(sequences) + noise, dtype=np.complex64)

        count = self.voltage_v.shape[-1]
        return Windows(
            start_us=round(start.timestamp() * 1e6) + round(STEP_S * 1e6) * np.arange(count, dtype=np.int64),
            window_s=STEP_S,
            frequency_hz=np.full(count, np.nan),
            flagged=np.zeros(count, dtype=bool),
            orders=self.orders,
            voltage_v=measured(self.voltage_v),
            currents_a={name: measured(self.current_a(name)) for name in self.sources_a},
        )

    def waveforms(
        self, rate_hz: float, frequency_hz: float, *, noise: float = 3e-4, seed: int = 0
    ) -> Iterator[Reals]:
        """Chunks shaped (channel, sample): Ua, Ub, Uc, then Ia, Ib, Ic of each feeder, in primary units.

        `noise` is white, and relative to each channel's fundamental.
        """
        sequences = [self.voltage_v, *map(self.current_a, self.sources_a)]
        phasors = np.concatenate([to_phases(each) for each in sequences])
        deviations = noise * _rms(phasors[:, :1])
        random = np.random.default_rng(seed)
        for chunk in synthesise(phasors, self.orders, round(STEP_S * rate_hz), frequency_hz / rate_hz):
            yield chunk + deviations * random.standard_normal(chunk.shape, dtype=np.float32)


def simulate_bus(
    bus: BusSpec,
    supply: Supply,
    customers: Sequence[Customer],
    orders: tuple[int, ...],
    duration_s: float,
    seed: int = 0,
) -> SimulatedBus:
    """Solve U = ΣJ/ΣY at every step. `orders` increase from 1. No branch's wandering depends on another's."""
    if bus.wiring is Wiring.SINGLE_PHASE or orders[:1] != (1,):
        raise ValueError("a simulated bus has three phases, and orders that start with the fundamental")
    branches = [supply.branch(bus, orders), *(each.branch(bus, orders) for each in customers)]
    count = round(duration_s / STEP_S)
    randoms = np.random.default_rng(seed).spawn(len(branches))
    sources_a = [_wandering(branch, count, random) for branch, random in zip(branches, randoms, strict=True)]
    total_s = np.sum([each.admittance_s for each in branches], axis=0)[..., None]
    from_supply_v, from_customers_v = sources_a[0] / total_s, sum(sources_a[1:]) / total_s
    voltage_v = from_supply_v + from_customers_v

    # Converters lock to the bus's voltage, so that is the reference: the load flow turns the supply's
    # fundamental until the sum is real.
    drop_v = from_customers_v[_POSITIVE, 0]
    in_phase_v2 = np.abs(from_supply_v[_POSITIVE, 0]) ** 2 - drop_v.imag**2
    if np.any(in_phase_v2 < 0):
        raise ValueError("the supply cannot carry these loads")
    voltage_v[_POSITIVE, 0] = drop_v.real + np.sqrt(in_phase_v2)
    return SimulatedBus(
        orders=orders,
        voltage_v=voltage_v,
        admittances_s={each.name: each.admittance_s for each in branches[1:]},
        sources_a={each.name: source for each, source in zip(branches[1:], sources_a[1:], strict=True)},
    )


def _wandering(branch: Branch, count: int, random: np.random.Generator) -> Phasors:
    fluctuation = branch.fluctuation
    activity = np.exp(0.5 * _first_order(random.standard_normal(count), _SPELL_S))
    kicks = _complex_noise(random, (1 + branch.source_a.shape[1], count)) * activity / _rms(activity)
    paths = _first_order(kicks, fluctuation.time_constant_s)
    load = np.exp(fluctuation.load * math.sqrt(2) * paths[0].real)
    source_a: Phasors = branch.source_a[..., None] * load * (1 + fluctuation.own * paths[1:])
    source_a[_POSITIVE, 0] = branch.source_a[_POSITIVE, 0] * load
    return source_a


def _first_order(kicks: Phasors | Reals, time_constant_s: float) -> Phasors:
    """A stationary process along the last axis, with the variance of `kicks`."""
    memory = math.exp(-STEP_S / time_constant_s)
    path = np.array(kicks.T, order="C")
    path[1:] *= math.sqrt(1 - memory**2)
    # The recursion unrolled by doubling: a dozen array passes instead of one Python step for each window.
    lag = 1
    while lag < len(path):
        path[lag:] += memory**lag * path[:-lag]
        lag *= 2
    return np.asarray(path.T)


def _complex_noise(random: np.random.Generator, shape: tuple[int, ...]) -> Phasors:
    return random.normal(0, math.sqrt(0.5), (*shape, 2)).view(np.complex128)[..., 0]


def _rms(values: Phasors | Reals) -> Reals:
    return np.asarray(np.sqrt(np.mean(np.abs(values) ** 2, axis=-1)))
