import math

import pytest

from engine.attribution import Norton, allowance, benefit, influence, joint_influence, two_states


def test_a_pure_source_has_infinite_autonomous_voltage_and_a_passive_load_none():
    assert influence(Norton(0, 2).autonomous_voltage_v, 100) == -math.inf
    assert influence(Norton(0.1, 0).autonomous_voltage_v, 100) == 1


def test_the_joint_influence_resolves_infinity_over_infinity_and_zero_over_zero():
    assert joint_influence(math.inf, math.inf, 100) == -math.inf
    assert joint_influence(0, 0, 100) == 1


def test_cancelling_admittances_give_a_benefit_below_one_and_cancelling_sources_above():
    assert benefit([Norton(-1j, 1), Norton(0.8j, 1)]) == pytest.approx(0.2 / 1.8)
    assert benefit([Norton(1, 1), Norton(1, -0.5)]) == pytest.approx(1.5 / 0.5)
    assert benefit([Norton(-1j, 1), Norton(1j, 1)]) == 0


def test_a_change_inside_the_connection_gives_minus_the_rest_of_the_network():
    network, admittance_s = Norton(0.01 - 0.2j, 30j), 0.02 - 0.01j
    sources_a = (5, 9 + 2j)
    voltages_v = [(network.source_current_a + j) / (network.admittance_s + admittance_s) for j in sources_a]
    found = two_states(voltages_v, [admittance_s * u - j for u, j in zip(voltages_v, sources_a, strict=True)])
    assert found.admittance_s == pytest.approx(-network.admittance_s)
    assert found.source_current_a == pytest.approx(-network.source_current_a)


def test_either_the_cut_or_the_added_admittance_brings_a_customer_to_its_limit():
    found = allowance(source_current_a=40, admittance_s=0.03 - 0.04j, limit_v=200)
    assert (found.source_current_a, found.allowed_current_a) == pytest.approx((40, 10))
    assert (found.cut_pct, found.needed_admittance_s, found.added_admittance_s) == pytest.approx(
        (75, 0.2, 0.15)
    )
    assert allowance(5, 0.05, 200).cut_pct == 0
    assert allowance(5, 0, 200).cut_pct == 100
