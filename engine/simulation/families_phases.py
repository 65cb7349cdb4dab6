"""Three-phase records of one harmonic order, for customers and neighbours that are not balanced."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from engine.common import Phasors, Reals, to_phases, to_sequences
from engine.simulation.families_bus import WINDOWS, Bus, Draw, measured, random_bus, turn, wander

# In sequences (zero, positive, negative): a balanced load on three wires, and one between phases b and c.
_BALANCED = np.diag([0.0, 1.0, 1.0])
_LINE_TO_LINE = np.array([[0.0, 0.0, 0.0], [0.0, 1.0, -1.0], [0.0, -1.0, 1.0]])
_LEADING = np.array([0.0, 0.0, 1.0])


def _solve(rng: Generator, bus: Bus, shape: Phasors | Reals, own_v: Phasors, background_v: Phasors) -> Draw:
    """The customer's admittances are Y·`shape`. Left alone, it would make `own_v`. Voltages are in limits."""
    admittance_s, network_s = bus.customer_s[0], bus.network_s[0] * np.array([0.4, 1, 1])
    source_a = admittance_s * bus.limit_v * shape @ own_v
    network_a = (network_s + admittance_s * np.diag(shape))[:, None] * bus.limit_v * background_v
    voltage_v = np.linalg.solve(np.diag(network_s) + admittance_s * shape, source_a + network_a)
    current_a = admittance_s * shape @ voltage_v - source_a
    exact, noise = bus.exact(), rng.uniform(0.01, 0.05) / 3
    phases = [
        measured(rng, replace(exact, voltage_v=voltage, current_a=current), (noise, noise))
        for voltage, current in zip(to_phases(voltage_v), to_phases(current_a), strict=True)
    ]
    return replace(
        phases[0],
        voltage_v=np.array([each.voltage_v for each in phases]),
        current_a=np.array([each.current_a for each in phases]),
        true_voltage_v=bus.limit_v * math.sqrt(np.mean(np.abs(to_phases(own_v)) ** 2, axis=1).max()),
    )


def _background(rng: Generator, others: tuple[float, float], rows: int = 2) -> Phasors:
    """The negative sequence moves. Another one is steady, moves on its own, or moves with it."""
    moving = 1 + wander(rng)
    result = np.zeros((3, WINDOWS), dtype=complex)
    result[2] = rng.uniform(0.3, 1.6) * turn(rng) * moving
    for row in range(3 - rows, 2):
        result[row] = rng.uniform(*others) * turn(rng) * (1.0, 1 + wander(rng), moving)[rng.integers(3)]
    return result


def _source(rng: Generator, sizes: Phasors) -> Phasors:
    return np.outer(sizes * turn(rng), 1 + wander(rng) * (rng.random() < 0.5))


def _traction(rng: Generator, bus: Bus) -> Draw:
    """A line-to-line load at 0.7 of the limit in each of two sequences."""
    return _solve(rng, bus, _LINE_TO_LINE, _source(rng, np.array([0, 0.7, -0.7])), _background(rng, (0, 0.5)))


def _traction_beside_balanced_load(rng: Generator, bus: Bus) -> Draw:
    return _solve(rng, bus, _BALANCED, _source(rng, np.array([0, 0.7, -0.7])), _background(rng, (0, 0.5)))


def _traction_with_some_balanced_load(rng: Generator, bus: Bus) -> Draw:
    shape = _LINE_TO_LINE + rng.uniform(0.1, 1) * _BALANCED
    return _solve(rng, bus, shape, _source(rng, np.array([0, 1.0, -1.0])), _background(rng, (0, 1)))


def _mild_traction(rng: Generator, bus: Bus) -> Draw:
    return _solve(rng, bus, _LINE_TO_LINE, _source(rng, np.array([0, 0.2, -0.2])), _background(rng, (0, 1.6)))


def _clean_beside_traction(rng: Generator, bus: Bus) -> Draw:
    return _solve(rng, bus, _BALANCED, np.zeros((3, WINDOWS), dtype=complex), _background(rng, (0.3, 2)))


def _clean_on_four_wires(rng: Generator, bus: Bus) -> Draw:
    return _solve(rng, bus, np.eye(3), np.zeros((3, WINDOWS), dtype=complex), _background(rng, (0.3, 2), 3))


def _passive_line_to_line(rng: Generator, bus: Bus) -> Draw:
    return _solve(rng, bus, _LINE_TO_LINE, np.zeros((3, WINDOWS), dtype=complex), _background(rng, (0, 2)))


def _unequal_phases(rng: Generator) -> Phasors:
    admittances = rng.uniform(0, 1, 3) ** 2 * np.exp(1j * rng.uniform(-0.1, 0.1, 3))
    return to_sequences((admittances / admittances.mean())[:, None] * to_phases(np.eye(3, dtype=complex)))


def _passive_unequal_phases(rng: Generator, bus: Bus) -> Draw:
    none = np.zeros((3, WINDOWS), dtype=complex)
    return _solve(rng, bus, _unequal_phases(rng), none, _background(rng, (0, 2), 3))


def _mild_unequal_phases(rng: Generator, bus: Bus) -> Draw:
    own_v = _source(rng, rng.uniform(0.2, 0.65) * _LEADING)
    return _solve(rng, bus, _unequal_phases(rng), own_v, _background(rng, (0, 2), 3))


def _balanced_source(rng: Generator, bus: Bus) -> Draw:
    own_v = _source(rng, rng.uniform(1.5, 5) * _LEADING)
    return _solve(rng, bus, _BALANCED, own_v, _background(rng, (0, 0.5)))


PHASE_FAMILIES: dict[str, Callable[[Generator, Bus], Draw]] = {
    each.__name__.lstrip("_"): each
    for each in (
        _traction,
        _traction_beside_balanced_load,
        _traction_with_some_balanced_load,
        _mild_traction,
        _clean_beside_traction,
        _clean_on_four_wires,
        _passive_line_to_line,
        _passive_unequal_phases,
        _mild_unequal_phases,
        _balanced_source,
    )
}


def draw_phase_family(name: str, seed: int) -> Draw:
    """An order of the negative sequence, with phases as rows. The truth is the worst phase's."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), seed])
    return PHASE_FAMILIES[name](rng, random_bus(rng, orders=(5, 5, 11, 23)))
