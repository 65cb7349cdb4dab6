"""Lent, declared and tested admittances decide what an interval cannot, and nothing more."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from engine.attribution import Basis, KnownAdmittance
from engine.common import Message
from engine.pipeline import (
    INTERVAL,
    Declaration,
    analyze,
    blocks,
    connections,
    measure,
    states_around,
    switching_test,
)
from tests.simulated import (
    FIFTH_LIMIT_V,
    LOAD_A,
    PHASE_V,
    START,
    SUPPLY_S,
    fifth_harmonic,
    held,
    quiet_network,
    signals,
    wander,
    with_bank,
)

SMELTER_S = fifth_harmonic(1)["Smelter"][0]
LATE = START + timedelta(minutes=6)


def smelter(result):
    (found,) = (each for each in result.connections if each.name == "Smelter")
    return found.judgements["h5"], found.supports.get("h5")


@pytest.fixture
def busy_then_quiet():
    """Four minutes in which the network moves, and after the tick four in which only Smelter does."""
    return held(held(fifth_harmonic(2400), "Supply", slice(1190, None)), "Bakery")


def test_a_quiet_interval_borrows_the_admittance_of_its_span_and_says_so(recorded, setup, busy_then_quiet):
    busy, quiet = analyze([recorded(signals(busy_then_quiet), LATE)], setup)
    judgement, support = smelter(quiet)
    assert (smelter(busy)[0].basis, smelter(busy)[1]) == ("measured", None)
    assert (judgement.verdict, judgement.basis) == ("exceeds", "lent")
    assert judgement.autonomous_interval_v[0] < 6 * FIFTH_LIMIT_V < judgement.autonomous_interval_v[1]
    assert support.span[0] == START


def test_nothing_is_lent_across_a_change_of_load(recorded, setup, busy_then_quiet):
    load_a = LOAD_A * np.where(np.arange(2400) < 1200, 1, 1.3)
    _, quiet = analyze([recorded(signals(busy_then_quiet, loads_a={"Smelter": load_a}), LATE)], setup)
    assert smelter(quiet)[0].verdict == "undetermined"


@pytest.mark.parametrize(
    ("admittances_s", "source_a"),
    [((0.02 - 0.002j, 0.02 + 0.027j), 0), ((0.004 - 0.002j, 0.02 - 0.001j), 8)],
    ids=["a capacitor step offsets a motor", "a heater takes over from a drive"],
)
def test_a_passive_load_is_not_accused_on_the_admittance_of_what_ran_before_it(
    recorded, setup, admittances_s, source_a
):
    late = np.arange(2400) >= 1200
    background_a = (
        SUPPLY_S * 1.2 * FIFTH_LIMIT_V * np.where(late, 1, wander(np.random.default_rng(0), 2400, 0.2, 10))
    )
    bus = {
        "Supply": (SUPPLY_S, background_a),
        "Smelter": (np.where(late, *admittances_s[::-1]), source_a * ~late),
    }
    _, quiet = analyze([recorded(signals(bus, ["Smelter"]), LATE)], setup)
    assert smelter(quiet)[0].verdict == "undetermined"


def test_a_span_that_is_quiet_throughout_lends_nothing(recorded, setup):
    results = analyze([recorded(signals(quiet_network(2400)), LATE)], setup)
    assert [smelter(each)[0].verdict for each in results] == ["undetermined"] * 2


def test_blocks_end_at_gaps_and_are_cut_evenly():
    starts = [START + n * INTERVAL for n in (*range(13), 20, 21)]
    assert [len(block) for block in blocks(starts)] == [6, 7, 2]
    assert blocks([]) == []


def declaring(setup, admittance_s=SMELTER_S, tolerance=0.2, **more):
    known = KnownAdmittance(admittance_s, tolerance, Basis.DECLARED)
    declaration = Declaration("Smelter", "h5", known, "analyst", Message("study", "a study"), **more)
    return replace(setup, declarations=(declaration,))


def test_a_declared_admittance_decides_a_quiet_record_and_names_its_declarer(recorded, setup):
    (result,) = analyze([recorded(signals(quiet_network()))], declaring(setup))
    judgement, support = smelter(result)
    assert (judgement.verdict, judgement.basis) == ("exceeds", "declared")
    assert judgement.autonomous_voltage_v == pytest.approx(6 * FIFTH_LIMIT_V, rel=0.03)
    assert (support.declared_by, support.grounds) == ("analyst", "a study")


@pytest.mark.parametrize(
    "change",
    [{"tolerance": 9}, {"start": START + INTERVAL / 2}, {"stop": START}, {"load_s": 1.2 * LOAD_A / PHASE_V}],
)
def test_a_declaration_that_is_too_loose_or_for_another_time_or_load_decides_nothing(recorded, setup, change):
    (result,) = analyze([recorded(signals(quiet_network()))], declaring(setup, **change))
    assert smelter(result)[0].verdict == "undetermined"


def test_measurement_outranks_a_declaration_in_the_interval_and_in_its_span(recorded, setup, busy_then_quiet):
    results = analyze([recorded(signals(busy_then_quiet), LATE)], declaring(setup, 30 * SMELTER_S))
    assert [smelter(each)[0].basis for each in results] == ["measured", "lent"]


@pytest.fixture
def tested(recorded, setup):
    """The detected steps, and the outcome on order 5 of testing the states around window 450."""

    def tested(bus, inside=None, **options):
        source = recorded(signals(bus, **options))
        (result,) = analyze([source], setup)
        moment = START + timedelta(seconds=90)
        states = [
            (moment + timedelta(seconds=a), moment + timedelta(seconds=b)) for a, b in ((-2, 0), (0, 2))
        ]
        if result.bus.steps:
            states = states_around(result.bus.steps[0])
        found = switching_test(
            connections(measure([source], setup.bus, START), setup), setup, *states, inside
        )
        return result.bus.steps, {each.connection: each for each in found if each.component == "h5"}

    return tested


def test_a_bank_switched_in_the_network_is_detected_and_gives_each_customers_admittance(tested):
    bus = with_bank(quiet_network(), "Supply", 450)
    (step,), outcomes = tested(bus)
    assert abs((step.time - START).total_seconds() - 90) <= 0.21
    for name in ("Smelter", "Bakery"):
        known = outcomes[name].admittance
        assert (
            abs(known.admittance_s - bus[name][0])
            <= known.tolerance * abs(known.admittance_s)
            < abs(bus[name][0])
        )
    assert outcomes[""].reason.code == "changed_inside"


def test_a_bank_switched_inside_a_customer_is_no_test_of_that_customer(tested):
    _, outcomes = tested(with_bank(quiet_network(), "Smelter", 450))
    assert outcomes["Smelter"].admittance is None
    assert outcomes["Bakery"].admittance.admittance_s == pytest.approx(0.02 - 0.005j, rel=0.05)


def test_a_customers_own_step_against_a_lossless_network_is_not_taken_for_its_admittance(tested):
    source_a = 20 * np.where(np.arange(900) < 450, 1, 2)
    _, outcomes = tested(
        {"Supply": (-0.3j, np.full(900, 60)), "Smelter": (0.1, source_a)}, metered=["Smelter"]
    )
    assert outcomes["Smelter"].reason.code == "side_unknown"


def test_a_neighbours_unrelated_change_of_load_does_not_vouch_for_such_a_step(tested):
    late = np.arange(900) >= 450
    bus = {"Supply": (-0.3j, np.full(900, 90)), "Smelter": (0.08, 6 + 6 * late), "Bakery": (0.002, 0)}
    _, outcomes = tested(bus, loads_a={"Bakery": LOAD_A / 20 * (1 + 0.15 * late)})
    assert outcomes["Smelter"].admittance is None


def test_the_analysts_word_on_where_it_was_switched_is_taken(tested):
    _, outcomes = tested(with_bank(quiet_network(), "Supply", 450), inside="Bakery")
    assert outcomes["Bakery"].reason.code == "changed_inside"


def test_ordinary_wandering_is_no_step_and_makes_no_test(tested):
    steps, outcomes = tested(fifth_harmonic())
    assert steps == ()
    assert {each.reason.code for each in outcomes.values()} == {"no_clear_step"}
