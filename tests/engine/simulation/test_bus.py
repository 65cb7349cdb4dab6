import math

import numpy as np
import pytest

from engine.common import BusSpec, Component, Wiring, to_phases, to_sequences
from engine.simulation import Customer, Fluctuation, Supply, simulate_bus
from tests.engine.metering.analytic import START, metered, stacked, waveform

BUS = BusSpec(10, Wiring.THREE_WIRE, short_circuit_mva=100)
VOLTS = 10e3 / math.sqrt(3)
# One ohm at the fundamental, and five at the fifth order.
REACTANCE = Supply(reactance_to_resistance=1e9)
WANDERING = Fluctuation(load=0.05, own=0.1, time_constant_s=3)


def test_a_resistive_load_takes_its_power_through_the_supplys_reactance():
    bus = simulate_bus(BUS, REACTANCE, [Customer("Heater", static_mva=10)], (1,), 1)
    assert bus.voltage_v[:, 0, 0] == pytest.approx([0, VOLTS * 10 / abs(10 + 1j), 0])
    assert bus.current_a("Heater")[1, 0] == pytest.approx(VOLTS / abs(10 + 1j))


def test_a_converter_keeps_its_power_factor_and_drives_its_harmonics_into_the_supply():
    drive = Customer("Drive", converter_mva=8 + 6j, spectrum={5: 0.2})
    bus = simulate_bus(BUS, REACTANCE, [drive], (1, 5), 1)
    voltage_v, current_a = bus.voltage_v[1, 0, 0], bus.current_a("Drive")[1, 0, 0]
    assert current_a == pytest.approx(VOLTS / 10 * (0.8 - 0.6j))
    assert abs(voltage_v + 1j * current_a) == pytest.approx(VOLTS)
    assert np.abs(bus.voltage_v[:, 1, 0]) == pytest.approx([0, 0, 0.2 * abs(current_a) * 5])
    assert bus.autonomous_voltage_v("Drive", Component(5)) == math.inf
    assert bus.autonomous_voltage_v("Drive", Component(1)) == 0


def test_a_line_to_line_load_leaves_phase_a_alone_and_unbalances_by_its_power_ratio():
    train = Customer("Train", converter_mva=2, spectrum={3: 0.1}, line_to_line=True)
    bus = simulate_bus(BUS, REACTANCE, [train], (1, 3), 1)
    currents_a = np.abs(to_phases(bus.current_a("Train"))[..., 0])
    assert currents_a == pytest.approx(np.array([[0, 0], [200, 20], [200, 20]]), abs=1e-9)
    assert abs(bus.voltage_v[2, 0, 0]) == pytest.approx(0.02 * VOLTS)


def test_the_autonomous_voltage_is_that_of_the_worst_phase():
    train = Customer("Train", static_mva=1, converter_mva=2, spectrum={5: 0.01}, line_to_line=True)
    bus = simulate_bus(BUS, REACTANCE, [train], (1, 5), 1)
    assert bus.autonomous_voltage_v("Train", Component(5)) == pytest.approx(2 / 0.01)
    assert bus.autonomous_voltage_v("Train", Component(1)) == pytest.approx(200 / math.sqrt(3) / 0.01)


def test_sources_wander_independently_by_their_stated_size_and_pace():
    twins = [
        Customer(name, converter_mva=1, spectrum={5: 0.1}, fluctuation=Fluctuation(0, 0.1, 1))
        for name in "AB"
    ]
    bus = simulate_bus(BUS, REACTANCE, twins, (1, 5), 4000)
    one, other = (source[2, 1] / source[2, 1].mean() - 1 for source in bus.sources_a.values())
    assert np.std(one) == pytest.approx(0.1, rel=0.06)
    assert np.corrcoef(one[5:], one[:-5])[0, 1] == pytest.approx(1 / math.e, abs=0.05)
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.06


def test_windows_are_the_truth_with_the_stated_noise():
    bus = simulate_bus(BUS, Supply(background_pu={5: 0.01}), [], (1, 5, 7), 600)
    windows = bus.windows(START, reading_noise=0.02, floor_noise=1e-5)
    noise_v = np.std(windows.voltage_v - to_phases(bus.voltage_v), axis=(0, 2))
    assert noise_v == pytest.approx(VOLTS * np.array([1e-5, 2e-4, 1e-5]), rel=0.03)


def test_metered_waveforms_obey_the_feeders_norton_equivalent():
    mill = Customer("Mill", 2 + 1j, converter_mva=1, spectrum={1: 0.1, 5: 0.2}, fluctuation=WANDERING)
    supply = Supply(background_pu={5: 0.02}, fluctuation=Fluctuation(0, 0.3, 3))
    bus = simulate_bus(BUS, supply, [mill], (1, 5, 41), 30)
    recording = waveform(np.zeros((6, 1)), 30, 1600)
    recording.source.data[:] = np.concatenate(list(bus.waveforms(1600, 49.8)), axis=1)
    windows = metered(recording, bus=BUS)
    assert windows.frequency_hz == pytest.approx(49.8, abs=0.001)

    middles = (windows.start_us - windows.start_us[0]) / 0.2e6 + 0.5
    fifth = stacked(windows)[:, 4]
    source_a = bus.admittances_s["Mill"][2, 1] * to_sequences(fifth[:3])[2] - to_sequences(fifth[3:])[2]
    # Within a window a source does not move in one straight line, which costs up to 1 %.
    assert source_a == pytest.approx(np.interp(middles, range(150), bus.sources_a["Mill"][2, 1]), rel=0.015)
