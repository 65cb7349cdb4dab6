"""The bridge against the closed forms for a constant direct current."""

import numpy as np
import pytest

from engine.simulation.bridge import ORDERS, BridgeCircuit, solve_bridge

SOURCE = np.array([[1.0], [0], [0], [0], [0]], dtype=complex)


def test_harmonics_follow_the_overlap_of_commutation():
    reactance, resistance = 0.1, 1.5
    circuit = BridgeCircuit(0.0, reactance / 2, 0.0, 0.0, reactance / 2, dc_reactance=1e4)
    _, current = solve_bridge(circuit, SOURCE, np.array([resistance]), steps=600)

    direct = 3 * 3**0.5 / np.pi / (resistance + 3 * reactance / np.pi)
    overlap = np.arccos(1 - 2 * reactance * direct / 3**0.5)
    order = np.array(ORDERS)
    plus, minus = (overlap / 2 * np.sinc((order + side) * overlap / 2 / np.pi) for side in (1, -1))
    shape = np.sqrt(plus**2 + minus**2 - 2 * plus * minus * np.cos(overlap)) / (1 - np.cos(overlap))
    assert np.degrees(overlap) > 25
    assert np.abs(current[:, 0]) == pytest.approx(2 * 3**0.5 / np.pi * direct / order * shape, rel=0.01)


def test_the_bus_voltage_is_the_source_less_the_drop_in_every_order():
    circuit = BridgeCircuit(0.005, 0.05, 0.0, 0.3, 0.08, dc_reactance=2.0)
    source = SOURCE + 0.02 * np.array([[0], [1j], [1], [0], [0]])
    voltage, current = solve_bridge(circuit, source, np.array([2.0]), steps=600, sixths=8)
    impedance = 0.005 + 0.05j * np.array(ORDERS)[:, None]
    np.testing.assert_allclose(voltage, source - impedance * current, atol=5e-4)
