import numpy as np
import pytest

from engine.attribution import step_sizes, switching_response
from tests.simulated import SUPPLY_S, solve, wander

TRUE_S = 0.03 - 0.012j


def switched(random, windows, count=1000, at=500):
    source_a = 40 * wander(random, count, random.uniform(0.01, 0.15), windows)
    bank_s = 0.15j * (np.arange(count) >= at)
    voltage_v, currents_a = solve({"supply": (SUPPLY_S + bank_s, 50j), "customer": (TRUE_S, source_a)})
    noise = 0.003 * (random.normal(size=(2, count)) + 1j * random.normal(size=(2, count)))
    return voltage_v * (1 + noise[0]), currents_a["customer"] * (1 + noise[1])


@pytest.mark.parametrize("windows", [1, 30, 1000])
@pytest.mark.parametrize("length", [10, 100, 499])
def test_the_stated_radius_holds_the_truth_however_the_source_wanders(windows, length):
    random = np.random.default_rng(length + windows)
    states = slice(499 - length, 499), slice(501, 501 + length)
    found = [each for _ in range(200) if (each := switching_response(*switched(random, windows), *states))]
    assert len(found) > 100
    assert sum(abs(each.equivalent.admittance_s - TRUE_S) > each.radius_s for each in found) <= 1


@pytest.mark.parametrize("before", [slice(0, 0), slice(497, 499), slice(100, 110)])
def test_too_few_usable_windows_make_no_test(before):
    voltage_v, current_a = switched(np.random.default_rng(0), 30)
    voltage_v[100:110] = np.nan
    assert switching_response(voltage_v, current_a, before, slice(501, 511)) is None


def test_a_lasting_step_is_found_and_a_spike_or_a_gap_is_not():
    voltage_v, _ = switched(np.random.default_rng(0), 300)
    step_v = abs(voltage_v[501] - voltage_v[498])
    voltage_v[200] += step_v
    voltage_v[700:730] = np.nan
    (found,) = np.flatnonzero(step_sizes(voltage_v))
    assert found in (499, 500)
    assert step_sizes(voltage_v)[found] == pytest.approx(step_v, rel=0.1)
