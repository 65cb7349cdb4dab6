"""Records in which both sides move. The truth is that of the circuit that each is simulated from."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.attribution import assess
from engine.common import Component, to_sequences
from engine.simulation import draw_family
from engine.simulation.demo import DEMO_RECORDS
from engine.simulation.error_study import simulate_record
from engine.simulation.error_study_plan import StudyPlan
from engine.simulation.families_bus import first_order, measured, random_bus, steps
from tests import simulated
from tests.engine.attribution.test_assess import CUSTOMER_S, WINDOWS, bus, record, wander

pytestmark = pytest.mark.filterwarnings("error")


def holds(result, true_v):
    low, high = result.autonomous_interval_v or (0, math.inf)
    return low <= true_v <= high


def test_steps_on_both_sides_are_two_state_tests():
    rng = np.random.default_rng(0)
    results = [assess(**record(bus(3), *(0.2 * steps(rng, WINDOWS) for _ in range(2)))) for _ in range(12)]
    assert {each.verdict for each in results} == {"exceeds"}
    # Some twenty steps of 0.28 limits, each averaged over 64 windows with a noise of 0.02 limits.
    assert np.median([abs(each.admittance_s / CUSTOMER_S - 1) for each in results]) < 0.01


def _source_steps_with_the_networks_bank(seed):
    rng = np.random.default_rng(seed)
    late = np.arange(WINDOWS) >= WINDOWS // 2
    own_s = 0.04 - 0.005j
    before, after = rng.uniform(0, 0.6, 2) * np.exp(2j * np.pi * rng.random())
    own_v = simulated.FIFTH_LIMIT_V * np.where(late, after, before) * simulated.wander(rng, WINDOWS, 0.01)
    supply = (simulated.SUPPLY_S + 0.05j * late, simulated.SUPPLY_S * 0.9 * simulated.FIFTH_LIMIT_V)
    voltage_v, currents_a = simulated.solve({"supply": supply, "own": (own_s, own_s * own_v)})

    def noisy(exact):
        return exact * (1 + 0.002 * (rng.normal(size=WINDOWS) + 1j * rng.normal(size=WINDOWS)))

    fundamentals = np.full(WINDOWS, simulated.PHASE_V), noisy(simulated.LOAD_A * np.where(late, 1.02, 1))
    return assess(noisy(voltage_v), noisy(currents_a["own"]), 5, simulated.FIFTH_LIMIT_V, *fundamentals, 150)


def test_one_step_accuses_nobody_whose_source_may_have_stepped_with_it():
    results = [_source_steps_with_the_networks_bank(seed) for seed in range(80)]
    assert "exceeds" not in {each.verdict for each in results}
    assert "one_step" in {each.reason.code for each in results}


def _equal_memories(seed):
    rng = np.random.default_rng(seed)
    circuit = random_bus(rng)
    changes = (rng.uniform(0.05, 0.3) * first_order(rng, WINDOWS, 30) for _ in range(2))
    return measured(rng, circuit.moved(*changes).exact())


def _equal_walks(seed):
    plan = StudyPlan(process="walk", network_fluctuation_pct=1.0, customer_fluctuation_pct=1.0)
    return simulate_record(plan, seed)


@pytest.mark.parametrize("simulate", [_equal_memories, _equal_walks])
def test_equal_spectra_give_honest_intervals_and_verdicts(simulate):
    draws = [simulate(seed) for seed in range(1000, 1100)]
    found = [(each, assess(**each.arguments)) for each in draws]
    guilt = {
        verdict: [each.true_voltage_v > each.limit_v for each, result in found if result.verdict == verdict]
        for verdict in ("exceeds", "within")
    }
    assert all(guilt["exceeds"])
    assert sum(guilt["within"]) <= 1
    assert sum(holds(result, each.true_voltage_v) for each, result in found) >= 92


def test_equal_spectra_still_clear_a_customer_whose_source_is_the_weaker():
    assert assess(**record(bus(0.2), wander(1), wander(2))).verdict == "within"


@pytest.mark.parametrize("factor", [0.3, 3])
def test_the_short_circuit_power_alone_accuses_nobody(factor):
    for seed in range(10):
        arguments = record(bus(0.6), wander(2 * seed), wander(2 * seed + 1) / 4)
        assert assess(**arguments | {"short_circuit_mva": 200 * factor}).verdict != "exceeds"


def test_a_clean_load_whose_swings_blur_the_networks_steps_is_not_accused():
    draw = draw_family("load_swings", 179)
    assert draw.true_voltage_v == 0
    assert assess(**draw.arguments).verdict != "exceeds"


@pytest.mark.parametrize("seed", [2, 14, 62, 68])
def test_traction_without_a_short_circuit_power_is_not_given_the_networks_voltage(seed):
    demo = replace(DEMO_RECORDS[1], seed=seed, orders=(1,))
    truth = demo.truth()
    windows = truth.windows(demo.start, seed=seed)
    voltage_v, current_a = (
        to_sequences(each[:, 0]) for each in (windows.voltage_v, windows.currents_a["Railway"])
    )
    result = assess(voltage_v[2], current_a[2], 1, 115.5, voltage_v[1], current_a[1])
    assert holds(result, truth.autonomous_voltage_v("Railway", Component(1)))
