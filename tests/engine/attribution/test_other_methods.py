"""Each method on circuits solved by hand, and the circuit on which it misleads.

A connection is a pair (Y, J). The truth is always the autonomous voltage, found as a user would find it:
from two states of the bus that differ by a change in the supply.
"""

import cmath
import math

import numpy as np
import pytest

from engine.attribution import other_methods as other
from engine.attribution import two_states
from tests.simulated import FIFTH_LIMIT_V as LIMIT_V
from tests.simulated import PHASE_V, SUPPLY_S, solve, wander

LOAD_S = 0.03 - 0.012j


def making(admittance_s, limits, degrees=0):
    """A connection whose own voltage is so many times the limit."""
    return admittance_s, admittance_s * cmath.rect(limits * LIMIT_V, math.radians(degrees))


def record(bus, name="Customer"):
    voltage_v, currents_a = solve(bus)
    return np.atleast_1d(voltage_v), np.atleast_1d(currents_a[name])


def autonomous_v(bus, name="Customer"):
    supply_s, supply_a = bus["Supply"]
    states = [solve(each) for each in (bus, bus | {"Supply": (supply_s, supply_a + 5)})]
    return two_states([u for u, _ in states], [i[name] for _, i in states]).autonomous_voltage_v


def share(bus, name="Customer"):
    admittance_s, source_a = bus[name]
    return other.vector_share(np.array([source_a]), admittance_s, sum(y for y, _ in bus.values()))


def contributions(bus):
    return dict(
        zip(bus, other.actual_contribution([record(bus, name) for name in bus], PHASE_V), strict=True)
    )


@pytest.mark.parametrize(("kv", "suspect"), [(0.4, True), (1, False), (10, False)])
def test_the_power_ratio_is_stricter_below_1_kv(kv, suspect):
    assert other.power_ratio(0.025, 10, kv).suspect is suspect


def test_the_power_ratio_clears_a_rectifier_at_resonance():
    phase_v, rectifier_a = 6000 / 3**0.5, 100 / (3**0.5 * 6) / 5

    def bus(short_circuit_ka, capacitors_mvar):
        reactance_ohm = phase_v / (1000 * short_circuit_ka)
        return {
            "Supply": (1 / (reactance_ohm * (0.05 + 5j)), 0),
            "Capacitors": (5j * capacitors_mvar / 6**2, 0),
            "Customer": ((0.1 - 0.01j) / 6**2, rectifier_a),
        }

    def level_pct(*circuit):
        return 100 * abs(solve(bus(*circuit))[0]) / phase_v

    found = other.power_ratio(0.1, 3**0.5 * 6 * 18.2, 6)
    assert (round(found.ratio_pct, 2), found.suspect) == (0.05, False)
    # On an inductive network the ratio is the voltage, which is what the rule rests on.
    assert level_pct(18.2, 0) == pytest.approx(found.ratio_pct, rel=0.01)
    assert level_pct(18.2, 7.2) > 3 * found.threshold_pct
    assert level_pct(17.3, 7.2) > 4
    assert autonomous_v(bus(18.2, 7.2)) > 0.04 * phase_v


def test_power_flows_out_of_the_only_source_and_into_the_loads():
    bus = {"Supply": (SUPPLY_S, 0), "Customer": making(LOAD_S, 5)}
    customer, supply = (other.power_direction(*record(bus, name)) for name in ("Customer", "Supply"))
    assert customer.power_w == pytest.approx(-(abs(solve(bus)[0]) ** 2) * SUPPLY_S.real)
    assert (customer.source, customer.outward_pct, supply.source, supply.outward_pct) == (True, 100, False, 0)


def test_the_power_direction_turns_with_the_networks_angle():
    buses = [{"Supply": making(SUPPLY_S, 0.8, angle), "Customer": making(LOAD_S, 5)} for angle in (0, 180)]
    assert [other.power_direction(*record(bus)).source for bus in buses] == [True, False]
    assert [autonomous_v(bus) for bus in buses] == pytest.approx([5 * LIMIT_V] * 2)


def test_actual_contributions_divide_the_voltage_among_sources_in_phase():
    bus = {"Supply": (SUPPLY_S, 0), "Customer": (0, 30), "Neighbour": (0, 10)}
    level_pct = 100 * abs(40 / SUPPLY_S) / PHASE_V
    assert list(contributions(bus).values()) == pytest.approx([0, 0.75 * level_pct, 0.25 * level_pct])


def test_the_actual_contribution_inherits_the_directions_fault():
    bus = {"Supply": making(SUPPLY_S, 0.8, 180), "Customer": making(LOAD_S, 5)}
    assert contributions(bus)["Customer"] == 0
    assert autonomous_v(bus) == pytest.approx(5 * LIMIT_V)


def test_the_actual_contribution_misses_a_source_in_a_mixed_load():
    neighbour, rectifier_a = (0, 100), 25 + 0j
    bus = {"Supply": (SUPPLY_S, 0), "Neighbour": neighbour, "Customer": (0.002, rectifier_a)}
    mixed = bus | {"Customer": (0.002 + LOAD_S, rectifier_a)}
    assert contributions(bus)["Customer"] > 1
    assert contributions(mixed)["Customer"] == 0
    assert autonomous_v(mixed) > 3 * LIMIT_V


def test_vector_shares_are_what_each_source_makes_alone():
    bus = {"Supply": making(SUPPLY_S, 0.6, 40), "Customer": making(LOAD_S, 5), "Load": making(0.02, 0.3, 170)}
    alone_v, alone_a = record({name: (y, j * (name == "Customer")) for name, (y, j) in bus.items()})
    assert share(bus).voltage_v == pytest.approx(alone_v)
    assert share(bus).current_a == pytest.approx(alone_a)
    voltage_v, _ = record(bus)
    assert sum(share(bus, name).voltage_v for name in bus) == pytest.approx(voltage_v)
    projections_v = [other.projection(share(bus, name).voltage_v, voltage_v) for name in bus]
    assert sum(projections_v) == pytest.approx(abs(voltage_v[0]))


def test_scalar_shares_ignore_angles_and_survive_a_clean_bus():
    assert other.scalar_shares([3, 1]) == [75, 25]
    assert other.scalar_shares([0, 0]) == [0, 0]


def test_a_vector_share_grows_when_a_neighbour_switches_a_capacitor():
    bus = {"Supply": (SUPPLY_S, 0), "Customer": making(0.03 - 0.03j, 0.7)}
    resonant = bus | {"Capacitors": (0.32j, 0)}
    assert abs(share(bus).voltage_v[0]) < 0.1 * LIMIT_V
    assert abs(share(bus).voltage_v[0]) * 7 < abs(share(resonant).voltage_v[0])
    assert [autonomous_v(each) for each in (bus, resonant)] == pytest.approx([0.7 * LIMIT_V] * 2)


def test_the_projection_is_zero_for_the_only_connection_that_exceeds():
    # The two sources sum to 40j A, at right angles to the customer's.
    bus = {"Supply": (SUPPLY_S, -30 + 40j), "Customer": (LOAD_S, 30)}
    assert other.projection(share(bus).voltage_v, record(bus)[0]) == pytest.approx(0, abs=1e-9)
    assert autonomous_v(bus) > 4 * LIMIT_V > 4 * abs((-30 + 40j) / SUPPLY_S)


def test_the_projection_of_a_lone_source_is_the_whole():
    bus = {"Supply": (SUPPLY_S, 0), "Customer": making(LOAD_S, 5, 70)}
    (voltage_v, current_a), found = record(bus), share(bus)
    assert other.projection(found.voltage_v, voltage_v) == pytest.approx(abs(voltage_v[0]))
    assert other.projection(found.current_a, current_a) == pytest.approx(abs(current_a[0]))


def test_switching_blames_a_passive_capacitor():
    off = {"Supply": making(SUPPLY_S, 0.6)}
    on = off | {"Customer": (0.01 + 0.22j, 0)}
    off_v = record(off, "Supply")[0]
    assert other.background_voltage(*record(on), SUPPLY_S) == pytest.approx(off_v)
    assert other.switching(record(on)[0], off_v).rise_v > LIMIT_V
    assert autonomous_v(on) == pytest.approx(0, abs=1e-6)


def test_the_emission_level_counts_only_windows_above_the_background():
    # 20 A with the background, and then against it.
    bus = {"Supply": (SUPPLY_S, 50), "Customer": (0, np.array([20, -20]))}
    found = other.emission_level(*record(bus), SUPPLY_S)
    assert (found.counted_pct, found.background_v) == pytest.approx((50, abs(50 / SUPPLY_S)))
    assert found.level_v == pytest.approx(abs(20 / SUPPLY_S) / 2**0.5)


def test_the_emission_level_is_only_as_good_as_the_networks_admittance():
    bus = {"Supply": (SUPPLY_S, 0), "Capacitors": (0.25j, 0), "Customer": making(LOAD_S, 3)}
    guessed_s = 1 / other.short_circuit_impedance(10, 150, 5)
    assert other.emission_level(*record(bus), SUPPLY_S + 0.25j).level_v > LIMIT_V
    assert other.emission_level(*record(bus), guessed_s).level_v < 0.4 * LIMIT_V
    assert autonomous_v(bus) == pytest.approx(3 * LIMIT_V)


def test_the_fingerprint_finds_one_source_and_blames_the_node_between_two():
    # A line A–B–C of 1 Ω sections, supplied at A, with a load at each node. The probes are at its ends.
    line = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) / 1j
    impedances = np.linalg.inv(line + np.diag([SUPPLY_S + LOAD_S, LOAD_S, LOAD_S]))
    ratios = dict(zip("ABC", impedances[2] / impedances[0], strict=True))

    def nearest(sources_a):
        voltages_v = impedances @ sources_a
        return other.fingerprint(voltages_v[2] / voltages_v[0], ratios)[0]

    assert nearest([0, 0, 30]) == ("C", pytest.approx(0, abs=1e-9))
    assert nearest([30, 0, 30])[0] == "B"
    moved_v = [(impedances @ [source_a, 0, 30])[1] for source_a in (30, 35)]
    assert two_states(moved_v, [LOAD_S * each for each in moved_v]).autonomous_voltage_v < 1e-6


def test_magnitudes_cannot_tell_a_capacitor_from_a_source():
    moving = wander(np.random.default_rng(1), 300, 0.3)
    source = {"Supply": (SUPPLY_S, 0), "Customer": (0, 100 * moving)}
    passive = {"Supply": (SUPPLY_S, 0.6 * LIMIT_V * SUPPLY_S * moving), "Customer": (0.01 + 0.22j, 0)}
    for bus in (source, passive):
        found = other.magnitude_screening(*np.abs(record(bus)), abs(1 / SUPPLY_S))
        assert found.correlation == pytest.approx(1)
        assert found.voltage_v > LIMIT_V


def test_magnitudes_with_gaps_few_points_or_no_movement_give_what_they_can():
    rising = np.arange(20.0)
    gapped = other.magnitude_screening(np.where(rising == 3, np.nan, 40 - rising), rising, None)
    assert (gapped.correlation, gapped.voltage_v) == (pytest.approx(-1), None)
    assert other.magnitude_screening(rising, np.full(20, 2.0), 3) == other.MagnitudeScreening(None, 6)
    assert other.magnitude_screening(rising[:3], rising[:3], 3).correlation is None
    assert other.magnitude_screening(rising[:0], rising[:0], 3) == other.MagnitudeScreening(None, None)


def test_the_short_circuit_impedance_grows_with_the_order():
    first, fifth = (other.short_circuit_impedance(10, 200, order) for order in (1, 5))
    assert abs(first) == pytest.approx(0.5)
    assert fifth == pytest.approx(complex(first.real, 5 * first.imag))
