"""Which ways of connecting a feeder's current inputs would give currents that a real feeder draws.

Every permutation and sign pattern is scored by how unusual the resulting load would be, plus how unusual
the mistake would be. A mistake that turns one ordinary load into another cannot be seen.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from enum import IntEnum, auto

import numpy as np

from engine.common import Bools, Phasors, Reals, to_sequences
from engine.formats import Assignment, Phase
from engine.wiring.measured import PHASES, Load, completed

ORDINARY_DEG = (-70.0, 40.0)
"""How far an ordinary load's current leads its voltage: power factors from 0.34 lagging to 0.77 leading."""
REACTIVE_DEG = 7.0
"""Within this of ±90°, losses and the transformers' phase errors decide the sign of the active power."""
RESIDUAL_SHARE = 0.15
"""Of the largest phase: a sum of three currents that ratio errors do not explain."""

_MOST_LEADING_DEG = 55.0
_MOST_UNBALANCE = 1.4  # A load between two lines has |I2| = |I1|.
_VOLTAGES = np.exp(-2j * np.pi / 3 * np.arange(3))[:, None]


class Look(IntEnum):
    """From the best to the worst."""

    ORDINARY = auto()
    POOR_POWER_FACTOR = auto()
    REACTIVE = auto()
    IMPLAUSIBLE = auto()


@dataclass(frozen=True)
class Rewiring:
    """For each input in phase order, the phase that it really measures, and its polarity."""

    phases: tuple[int, ...]
    signs: tuple[int, ...]

    def applied(self, load: Load) -> Load:
        assignments = tuple(
            replace(each, phase=self._phase(each, phase), inverted=each.inverted != (sign < 0))
            for each, phase, sign in zip(load.assignments, self.phases, self.signs, strict=True)
        )
        return Load(assignments, load.currents_a * np.array(self.signs)[:, None])

    def _phase(self, assignment: Assignment, index: int) -> Phase:
        return assignment.phase if len(self.phases) == 1 else PHASES[index]


@dataclass(frozen=True)
class Expectation:
    directions: tuple[int, ...]
    """1 where active power may flow from the bus into the feeder, −1 where it may flow the other way."""
    three_wire: bool


def rows_of(load: Load) -> Phasors:
    return completed(load.currents_a, (each.phase for each in load.assignments))


def lead_deg(load: Load, direction: int = 1) -> float:
    """How far the positive-sequence current typically leads the voltage."""
    positive = direction * _positive(rows_of(load))
    return float(np.angle(np.median(positive.real) + 1j * np.median(positive.imag), deg=True))


def residual_share(rows: Phasors) -> Reals:
    return np.asarray(np.abs(rows.sum(axis=0)) / np.abs(rows).max(axis=0))


def look(load: Load, expected: Expectation) -> Look:
    """The best that can be said of at least half the moments."""
    rows = rows_of(load)
    best = np.full(rows.shape[1], Look.IMPLAUSIBLE)
    for direction in expected.directions:
        lead = np.angle(direction * _positive(rows), deg=True)
        looks = np.select(
            [
                ~_well_shaped(direction * rows, expected),
                (ORDINARY_DEG[0] <= lead) & (lead <= ORDINARY_DEG[1]),
                np.abs(np.abs(lead) - 90) <= REACTIVE_DEG,
                (lead > -90) & (lead <= _MOST_LEADING_DEG),
            ],
            [Look.IMPLAUSIBLE, Look.ORDINARY, Look.REACTIVE, Look.POOR_POWER_FACTOR],
            Look.IMPLAUSIBLE,
        )
        best = np.minimum(best, looks)
    return Look(int(np.quantile(best, 0.5, method="lower")))


def oddness(load: Load, expected: Expectation) -> float:
    """Roughly twice the negative log-likelihood of such a load: 0 for a balanced one that lags by 25°."""
    rows = rows_of(load)
    costs = []
    for direction in expected.directions:
        lead = np.angle(direction * _positive(rows), deg=True)
        cost = np.minimum(((lead + 25) / np.where(lead > -25, 20, 28)) ** 2, 12)
        cost = np.where(np.abs(np.abs(lead) - 90) <= REACTIVE_DEG, np.minimum(cost, 3.5), cost)
        costs.append(cost + 20 * ~_well_shaped(direction * rows, expected))
    cost = np.min(costs, axis=0)
    if len(rows) == 3:
        zero, positive, negative = np.abs(to_sequences(rows))
        cost += 4 * (2 * zero + negative) / np.maximum(positive, 0.2 * np.abs(rows).max(axis=0))
    return float(np.median(cost))


def rewirings(load: Load) -> list[tuple[Rewiring, float]]:
    """Every way to connect the inputs, with how rare a mistake it would undo, on `oddness`'s scale."""
    count = len(load.assignments)
    if count == 1:
        return [(Rewiring((0,), (1,)), 0.0), (Rewiring((0,), (-1,)), 0.5)]
    found = []
    for phases in itertools.permutations(range(3), count):
        moved = sum(PHASES[new] is not old.phase for new, old in zip(phases, load.assignments, strict=True))
        for signs in itertools.product((1, -1), repeat=count):
            flipped = signs.count(-1)
            rarity = (0, 1.0, 1.0, 1.2)[moved] + (0.5 if flipped == count else 0.5 * flipped)
            found.append((Rewiring(phases, signs), rarity + 0.5 * bool(moved and flipped)))
    return found


def likeliest(load: Load, expected: Expectation, at_worst: Look = Look.REACTIVE) -> Load | None:
    """The load as the likeliest plausible rewiring would show it."""
    options = [(rewiring.applied(load), rarity) for rewiring, rarity in rewirings(load)]
    options.sort(key=lambda option: oddness(option[0], expected) + option[1])
    return next((each for each, _ in options if look(each, expected) <= at_worst), None)


def _positive(rows: Phasors) -> Phasors:
    return np.asarray(rows[0] if len(rows) == 1 else to_sequences(rows)[1])


def _well_shaped(rows: Phasors, expected: Expectation) -> Bools:
    """Whether the three currents could be one feeder's, whatever its power factor."""
    if len(rows) == 1:
        return np.ones(rows.shape[1], bool)
    _, positive, negative = np.abs(to_sequences(rows))
    closes = residual_share(rows) <= RESIDUAL_SHARE
    if not expected.three_wire:
        # Loads to neutral may differ in size at will, but none sends much power back, is a large
        # capacitor on its own, or has a power factor wholly unlike its neighbour's.
        relative = rows / _VOLTAGES / np.abs(rows).max(axis=0)
        leads = (np.abs(relative) > 0.2) & (np.angle(relative, deg=True) > 75)
        alike = leads.all(axis=0) | ~leads.any(axis=0)
        pairs = relative * np.roll(relative, 1, axis=0).conj()
        apart = (np.abs(pairs) > 0.4) & (np.abs(np.angle(pairs, deg=True)) > 100)
        closes |= (relative.real > -0.12).all(axis=0) & alike & ~apart.any(axis=0)
    return np.asarray(closes & (negative <= _MOST_UNBALANCE * positive))
