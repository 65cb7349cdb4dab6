"""A run of accepted windows over which the admittance is taken to be one, and its autonomous voltage."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.attribution.tiles import Haar, determinant, form, regular, squared
from engine.common import Integers, Phasors, Reals

# A load whose fundamental current varies by less than this share is steady.
STEADY_LOAD = 0.01


@dataclass(frozen=True)
class Stretch:
    positions: Integers
    """Where each value stands in the record."""
    voltage_v: Phasors
    current_a: Phasors
    load_s: Phasors
    """The fundamental current over the fundamental voltage."""
    stride: int = 1
    """Windows of the record for each value."""

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, part: slice | Integers) -> Stretch:
        return Stretch(
            self.positions[part], self.voltage_v[part], self.current_a[part], self.load_s[part], self.stride
        )

    def without_repeats(self) -> Stretch:
        """Some exports hold each average for a fixed number of rows. Those rows are one measurement."""
        changes = np.flatnonzero((np.diff(self.voltage_v) != 0) | (np.diff(self.current_a) != 0)) + 1
        if not 10 < len(changes) <= len(self) // 2:
            return self
        lengths = np.diff(self.positions[changes])
        held = int(np.bincount(lengths).argmax())
        if held == 1 or np.mean(lengths == held) < 0.7:
            return self
        return Stretch(
            self.positions[changes],
            self.voltage_v[changes],
            self.current_a[changes],
            self.load_s[changes],
            held,
        )

    @cached_property
    def rms_v(self) -> float:
        return rms(self.voltage_v) or 1e-12

    @cached_property
    def unit_s(self) -> float:
        """RMS current over RMS voltage: the unit in which admittances are fitted."""
        return (rms(self.current_a) or 1e-12) / self.rms_v

    @cached_property
    def scaled(self) -> Phasors:
        """Voltage and current, each with an RMS of 1."""
        return np.array([self.voltage_v * (1 / self.rms_v), self.current_a * (1 / self.rms_v / self.unit_s)])

    @cached_property
    def loading(self) -> Reals | None:
        """The load relative to its mean, where it varies."""
        size = np.abs(self.load_s)
        mean = float(size.mean())
        return np.maximum(size / mean, 0.05) if size.std() > STEADY_LOAD * mean > 0 else None

    @cached_property
    def haar(self) -> Haar:
        return Haar.over(self.positions // self.stride)

    @cached_property
    def unloaded(self) -> Phasors:
        """The scaled voltage and current, less what follows the connection's load.

        That part is the connection's own doing, and says nothing about its admittance.
        """
        if self.loading is None:
            return self.scaled
        details = self.haar(self.scaled)
        load = self.haar(self.loading.astype(complex)).real
        scale = self.haar.scale
        # Each scale counts by how little else moves in it. The finest ones hold the load's own noise.
        power = np.bincount(scale, squared(details[0])) / np.maximum(np.bincount(scale), 1)
        weighted = load * (scale > 1) / (power[scale] + 1e-12)
        return self.scaled - np.outer(details @ weighted / (load @ weighted + 1e-100), self.loading - 1)

    @cached_property
    def details(self) -> Phasors:
        return self.haar(self.unloaded)

    @cached_property
    def by_scale(self) -> Reals:
        """The covariances of the two finest scales."""
        chosen = (self.details.compress(self.haar.scale == scale, axis=1) for scale in (0, 1))
        return np.array([regular(_summed(*each) / max(each.shape[1], 1)) for each in chosen])

    def swinging(self, admittance: complex) -> Moments:
        """For an admittance that swings with a load that the fundamental does not show."""
        voltage, current = self.scaled
        drawn = admittance * voltage
        drawn -= (drawn - current).mean()
        factor = (drawn * current.conj()).real / (squared(current) + 1e-100)
        # A measured fundamental that is steady allows little of that. A constant one was not measured.
        most = 1.4 if np.abs(self.load_s).std() > 1e-6 * abs(self.load_s[0]) else 5.0
        return Moments.of(voltage, current * np.clip(factor, 1 / most, most))

    @cached_property
    def moments(self) -> tuple[Moments, ...]:
        """For a constant admittance and, where the load varies, for one that follows it."""
        voltage, current = self.scaled
        currents = [current] if self.loading is None else [current, current / self.loading]
        return tuple(Moments.of(voltage, each) for each in currents)


@dataclass(frozen=True)
class Moments:
    """All that the RMS of U − I/Y needs, in scaled units."""

    total: Reals
    fastest: Reals
    """The covariance of what changes between neighbouring windows: an upper bound of the noise."""
    windows: int

    @classmethod
    def of(cls, voltage: Phasors, current: Phasors) -> Moments:
        steps = _summed(np.diff(voltage), np.diff(current)) / max(2 * len(voltage) - 2, 1)
        return cls(_summed(voltage, current) / len(voltage), regular(steps), len(voltage))

    def autonomous(self, admittance: Phasors, noise_share: float = 1.0) -> Reals:
        """The RMS of U − I/Y, less `noise_share` of the most that noise can add. Infinite for Y = 0."""
        rows, fastest = form(admittance), self.fastest
        unexplained = determinant(fastest) / (fastest[0] * fastest[1])
        noise = np.minimum(rows @ fastest, unexplained * (rows[..., :2] @ fastest[:2]))
        power = np.maximum(rows @ self.total - noise_share * noise, 0)
        size = rows[..., 0]
        result: Reals = np.sqrt(np.divide(power, size, out=np.full(size.shape, np.inf), where=size > 1e-24))
        return result

    def lowest(self, admittance: Phasors) -> Reals:
        return self.autonomous(admittance, 1.05 + 4 / np.sqrt(self.windows))

    def highest(self, admittance: Phasors) -> Reals:
        return self.autonomous(admittance, 0.0)

    def circles(self, levels: Reals, points: int) -> Phasors:
        """The admittance that needs the least source, then those with each autonomous voltage in `levels`."""
        uu, ii, real, imaginary = self.total
        centre = complex(real, -imaginary) / ii
        radii = np.sqrt(np.maximum(levels**2 - (uu - abs(centre) ** 2 * ii), 0) / ii)
        turns = (np.arange(points) + 0.5 * np.arange(len(radii))[:, None]) / points
        around = (radii[:, None] * np.exp(2j * np.pi * turns))[radii > 0].ravel()
        result: Phasors = 1 / (np.append(centre, centre + around) + 1e-9)
        return result


def rms(values: Phasors) -> float:
    return float(np.sqrt(np.vdot(values, values).real / max(len(values), 1)))


def _summed(voltage: Phasors, current: Phasors) -> Reals:
    cross = np.vdot(voltage, current)
    return np.array([np.vdot(voltage, voltage).real, np.vdot(current, current).real, cross.real, cross.imag])
