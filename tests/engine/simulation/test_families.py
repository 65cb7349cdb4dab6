import numpy as np
import pytest

from engine.simulation import FAMILIES, draw_family, source_model
from engine.simulation.families_bus import first_order, random_bus, wander


@pytest.mark.parametrize("name", FAMILIES)
def test_a_seed_gives_one_record_and_no_truth_reaches_the_estimator(name):
    one, again, other = (draw_family(name, seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(one.current_a, again.current_a)
    assert not np.array_equal(one.current_a, other.current_a, equal_nan=True)
    assert not [key for key in one.arguments if "true" in key]


def test_both_sides_obey_their_norton_equations():
    rng = np.random.default_rng(0)
    bus = random_bus(rng).moved(wander(rng), wander(rng))
    draw = bus.exact()
    np.testing.assert_allclose(bus.network_s * draw.voltage_v - bus.network_a, -draw.current_a)
    autonomous_v = draw.voltage_v - draw.current_a / draw.true_admittance_s
    assert np.sqrt(np.mean(np.abs(autonomous_v) ** 2)) == pytest.approx(draw.true_voltage_v)


def test_a_first_order_process_has_its_size_and_memory():
    series = first_order(np.random.default_rng(0), 400_000, memory=20)
    assert np.mean(np.abs(series) ** 2) == pytest.approx(1, rel=0.03)
    assert np.mean(series[20:] * series[:-20].conj()).real == pytest.approx(np.exp(-1), abs=0.03)


def test_fedosovs_circuit_starts_from_his_values():
    # (15∠60° + 500∠10°) A over (0.01∠−20° + 0.1∠−85°) S.
    assert abs(source_model(0, noise=0).voltage_v[0]) == pytest.approx(509.77 / 0.104619, rel=1e-4)
