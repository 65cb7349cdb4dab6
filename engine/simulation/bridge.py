"""A six-pulse diode bridge behind a source impedance, solved in the time domain. It is no Norton equivalent.

    source ── Rs, Ls ── bus ─┬─ the neighbours' resistance
                             └─ meter ─┬─ a linear load (resistance)
                                       └─ Lc ── bridge ── Ld, Rd

Backward Euler turns each step into resistors and sources, for which ideal diodes have a closed form, so
commutation arises by itself. Each window is a periodic state; all windows are integrated side by side.
Everything is in per unit, with reactances at the fundamental and peak values.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.common import Phasors, Reals
from engine.simulation.families_bus import LIMITS_PCT, WINDOWS, Draw, log_uniform, measured, turn, wander

ORDERS = (1, 5, 7, 11, 13)
# Orders 5 and 11 turn backwards. All of them repeat, one phase on and inverted, every sixth of a cycle.
_TURNS = np.array([1, -5, 7, -11, 13])
_PHASES = np.exp(-2j * np.pi / 3 * np.arange(3))


@dataclass(frozen=True)
class BridgeCircuit:
    source_resistance: float
    source_reactance: float
    neighbours_conductance: float
    linear_conductance: float
    commutation_reactance: float
    dc_reactance: float


def solve_bridge(
    circuit: BridgeCircuit, source: Phasors, dc_resistance: Reals, steps: int = 60, sixths: int = 5
) -> tuple[Phasors, Phasors]:
    """Phase a's bus voltage and metered current. Like `source`, they have a row for each of `ORDERS`.

    `steps` make up a sixth of a cycle, and the last of the `sixths` is analysed.
    """
    step = math.pi / 3 / steps
    spin = np.exp(1j * np.outer(step * np.arange(1, steps + 1), _TURNS))
    backwards = (_TURNS < 0)[:, None]
    vectors = np.where(backwards, source.conj(), source)
    weights = spin[:, None, :] * _PHASES[:, None]
    weights, parts = (
        np.concatenate([weights.real, -weights.imag], axis=2),
        np.vstack([vectors.real, vectors.imag]),
    )
    supply_l, bridge_l = circuit.source_reactance / step, circuit.commutation_reactance / step
    dc_l, supply_r = circuit.dc_reactance / step, circuit.source_resistance + supply_l
    bus_r = 1 / (1 / supply_r + circuit.neighbours_conductance + circuit.linear_conductance)
    phase_r, dc_r = bus_r + bridge_l, dc_resistance + dc_l

    overlap_r = 3 / math.pi * (circuit.source_reactance + circuit.commutation_reactance)
    dc = 3 * math.sqrt(3) / math.pi * np.abs(source[0]) / (dc_resistance + overlap_r)
    bridge = np.outer([1.0, -0.5, -0.5], dc)
    supply = bridge.copy()
    voltages, currents = np.empty((2, steps, 2, len(dc)))
    clarke = 2 / 3 * np.array([_PHASES.real, -_PHASES.imag])
    for sixth in range(sixths):
        for at in range(steps):
            behind = weights[at] @ parts + supply_l * supply
            unloaded = behind * (bus_r / supply_r)
            drive = unloaded + bridge_l * bridge
            top, bottom = drive.max(axis=0), drive.min(axis=0)
            # Two diodes conduct, or three while a rail commutates: whichever passes more current.
            two = (top - bottom + dc_l * dc) / (dc_r + 2 * phase_r)
            three = (1.5 * np.maximum(top, -bottom) + dc_l * dc) / (dc_r + 1.5 * phase_r)
            dc = np.maximum(two, three)
            drop = phase_r * dc
            plus = np.maximum(top - drop, -(bottom + drop) / 2)
            minus = np.minimum(bottom + drop, (drop - top) / 2)
            bridge = (drive - np.minimum(np.maximum(drive, minus), plus)) / phase_r
            bus = unloaded - bus_r * bridge
            supply = (behind - bus) / supply_r
            if sixth == sixths - 1:
                voltages[at], currents[at] = (
                    clarke @ bus,
                    clarke @ (bridge + circuit.linear_conductance * bus),
                )
        supply, bridge = -np.roll(supply, 1, axis=0), -np.roll(bridge, 1, axis=0)

    def phasors(samples: Reals) -> Phasors:
        spectrum: Phasors = spin.conj().T @ (samples[:, 0] + 1j * samples[:, 1]) / steps
        return np.conjugate(spectrum, out=spectrum, where=backwards)

    return phasors(voltages), phasors(currents)


def bridge_draw(rng: np.random.Generator, windows: int = WINDOWS) -> Draw:
    """A customer of whose load a bridge is 1–100 %, on a 10 kV bus whose background moves in every order.

    A bridge answers a change of voltage with δI = Y·δU + Y′·conj(δU). The truth takes Y, the part that a
    Norton equivalent can hold, from four small changes of the background at the mean operating point: it is
    what switching tests in all directions would give on average. The true Ua is the RMS of U − I/Y.
    """
    row, short_circuit_mva = int(rng.integers(1, len(ORDERS))), rng.uniform(100, 300)
    load, share = rng.uniform(2, 10) / short_circuit_mva, log_uniform(rng, 0.01, 1)
    circuit = BridgeCircuit(
        1 / rng.uniform(4, 20),
        1.0,
        rng.uniform(0, 0.03),
        load * (1 - share),
        rng.uniform(0.03, 0.1) / (load * share),
        rng.uniform(0.5, 2) / (load * share),
    )
    limits = np.array([LIMITS_PCT[order] / 100 for order in ORDERS])
    source = np.ones((len(ORDERS), windows), dtype=complex)
    for each in range(1, len(ORDERS)):
        source[each] = rng.uniform(0.3, 1.6) * limits[each] * turn(rng) * (1 + wander(rng, windows))
    dc_resistance = 18 / math.pi**2 / (load * share * np.maximum(1 + wander(rng, windows).real, 0.3))

    probes = np.repeat(source.mean(axis=1, keepdims=True), 4, axis=1)
    probes[row] += 0.1 * limits[row] * np.array([1, 1j, -1, -1j])
    voltage, current = solve_bridge(
        circuit, np.hstack([source, probes]), np.append(dc_resistance, np.full(4, dc_resistance.mean()))
    )
    reference = np.exp(-1j * np.outer(ORDERS, np.angle(voltage[0])))
    phase_voltage_v = 1e4 / math.sqrt(3)
    voltage_v = voltage * reference * phase_voltage_v
    current_a = current * reference * short_circuit_mva * 1e6 / (3 * phase_voltage_v)
    change_v, change_a = (each[row, -4:-2] - each[row, -2:] for each in (voltage_v, current_a))
    admittance_s = complex(np.linalg.solve(np.column_stack([change_v, change_v.conj()]), change_a)[0])
    voltage_v, current_a = voltage_v[:, :windows], current_a[:, :windows]
    source_a = admittance_s * voltage_v[row] - current_a[row]
    exact = Draw(
        voltage_v[row],
        current_a[row],
        ORDERS[row],
        float(limits[row] * phase_voltage_v),
        voltage_v[0],
        current_a[0],
        short_circuit_mva,
        math.sqrt(np.mean(np.abs(source_a / admittance_s) ** 2)),
        admittance_s,
        complex(source_a.mean()),
    )
    return measured(rng, exact)
