"""A small slice of `python -m benchmarks.attribution`, on its own seeds.

With 16 records a family, a share can only be held loosely; the benchmark holds the targets themselves.
"""

import numpy as np
import pytest

from benchmarks.attribution import FIRST_SEED, accused, acquitted, clear_draws, covered, decided, ours
from engine.simulation import FAMILIES, source_model


@pytest.fixture(scope="module")
def results():
    return {name: list(map(ours, clear_draws(name, 16, FIRST_SEED))) for name in FAMILIES}


def pooled(results, but=""):
    return [each for name, outcomes in results.items() if name != but for each in outcomes]


def test_no_innocent_customer_is_accused(results):
    flags = accused(pooled(results))
    assert len(flags) > 150
    assert not any(flags)


def test_hardly_any_guilty_customer_is_acquitted(results):
    assert np.mean(acquitted(pooled(results, but="correlated_sources"))) <= 0.01


def test_most_records_with_a_moving_network_are_decided(results):
    assert all(decided(results["network_moves"]))
    names = ("both_move", "shared_trend", "spikes_and_gaps", "load_swings", "capacitor_switches")
    assert np.mean([decided(results[name]) for name in names]) >= 0.8


def test_no_record_with_a_quiet_network_is_decided(results):
    assert not any(decided(results["customer_moves"] + results["neither_moves"]))


def test_the_interval_holds_the_truth(results):
    assert np.mean(covered(pooled(results))) >= 0.92


def test_fedosovs_circuit_is_identified_to_a_fraction_of_a_per_cent():
    outcomes = [ours(source_model(FIRST_SEED + each)) for each in range(100)]
    assert np.median([each.source_error for each in outcomes]) <= 0.0025
    assert np.median([each.admittance_error for each in outcomes]) <= 0.0011
