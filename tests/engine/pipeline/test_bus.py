"""The supply, resonance, rings and separate instruments, on circuits with known truth."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from engine.attribution import Basis, KnownAdmittance, Norton, benefit
from engine.common import Message, PhaseSequence
from engine.pipeline import Declaration, Party, allowance_of, analyze, answer, connections, measure, summarise
from tests import simulated
from tests.simulated import FIFTH_LIMIT_V, START, SUPPLY_S, fifth_harmonic, signals, wander

COUNT = 3000


def fifth(result):
    return {each.name: each.judgements["h5"] for each in result.connections}


def verdicts(result):
    return {name: judgement.verdict for name, judgement in fifth(result).items()}


def connection(random, admittance_s, times_the_limit, size, windows):
    return admittance_s, times_the_limit * FIFTH_LIMIT_V * abs(admittance_s) * wander(
        random, COUNT, size, windows
    )


def test_a_distorted_supply_is_the_operators_and_clears_the_customers(recorded, setup):
    random = np.random.default_rng(3)
    bus = {
        "Supply": connection(random, SUPPLY_S, 2, 0.2, 100),
        "Bakery": connection(random, 0.15 - 0.05j, 0.5, 0.5, 5),
    }
    (result,) = analyze([recorded(signals(bus, ["Bakery"]))], setup)
    assert verdicts(result) == {"Bakery": "within", "": "exceeds"}
    assert result.bus.levels["h5"].responsible == (Party.UNMETERED,)
    assert answer(summarise([result], setup))[0].startswith("The supply, or an unmetered feeder, exceeds")


def test_resonance_among_connections_that_are_all_within_is_the_operators(recorded, setup):
    random = np.random.default_rng(4)
    bus = {
        "Supply": connection(random, SUPPLY_S, 0.5, 0.1, 4),
        "Bank": connection(random, 0.05 + 0.25j, 0.3, 0.3, 80),
    }
    (result,) = analyze([recorded(signals(bus, ["Bank"]))], setup)
    level = result.bus.levels["h5"]
    assert level.over_limit
    assert verdicts(result) == {"Bank": "within", "": "within"}
    assert level.responsible == (Party.RESONANCE,)
    assert level.benefit == pytest.approx(benefit([Norton(y, j.mean()) for y, j in bus.values()]), rel=0.1)
    assert any("network operator's matter" in each for each in answer(summarise([result], setup)))


def test_cutting_the_emission_by_the_stated_share_brings_a_customer_to_its_limit(recorded, setup):
    bus = fifth_harmonic(COUNT)
    (result,) = analyze([recorded(signals(bus))], setup)
    found = allowance_of(fifth(result)["Smelter"], FIFTH_LIMIT_V)
    admittance_s, source_a = bus["Smelter"][0], np.sqrt(np.mean(np.abs(bus["Smelter"][1]) ** 2))
    assert source_a * (1 - found.cut_pct / 100) / abs(admittance_s) == pytest.approx(FIFTH_LIMIT_V, rel=0.05)
    assert source_a / (abs(admittance_s) + found.added_admittance_s) == pytest.approx(FIFTH_LIMIT_V, rel=0.05)
    assert allowance_of(fifth(result)["Bakery"], FIFTH_LIMIT_V).cut_pct == 0


@pytest.fixture
def ring():
    """Bakery is fed by two lines, round which a current circulates that is neither's doing."""
    found = signals(fifth_harmonic(COUNT))
    turns = dict(zip("abc", np.exp(2j * np.pi / 3 * np.arange(3)), strict=True))
    circulating_a = 12 * wander(np.random.default_rng(9), COUNT, 0.02, 60)
    for phase, turn in turns.items():
        whole = found.pop(f"Bakery:I{phase}")
        for name, sign in (("East", 1), ("West", -1)):
            found[f"{name}:I{phase}"] = {1: whole[1] / 2, 5: whole[5] / 2 + sign * turn * circulating_a}
    return found


def test_a_rings_branches_look_guilty_apart_and_are_cleared_as_one(recorded, setup, ring):
    sources = [recorded(ring)]
    (apart,) = analyze(sources, setup)
    (joined,) = analyze(sources, replace(setup, rings={"Loop": ("East", "West")}))
    assert verdicts(apart)["East"] == "exceeds"
    assert (verdicts(joined)["Loop"], "East" in verdicts(joined)) == ("within", False)


def only(found, *feeders):
    return {name: each for name, each in found.items() if name.rpartition(":")[0] in ("", *feeders)}


def test_a_ring_with_an_unrecorded_branch_gets_no_verdict(recorded, setup, ring):
    (result,) = analyze([recorded(only(ring, "East"))], replace(setup, rings={"Loop": ("East", "West")}))
    assert (fifth(result)["Loop"].verdict, fifth(result)["Loop"].reason.code) == (
        "undetermined",
        "ring_incomplete",
    )


@pytest.mark.parametrize("offset_s", [0.0, 0.1, 7.4, -12.65])
def test_instruments_whose_clocks_differ_are_aligned_by_the_voltage(recorded, setup, offset_s):
    bus, start = fifth_harmonic(1500), START + timedelta(minutes=1)
    first = recorded(signals(bus, ["Smelter"]), start)
    second = recorded(signals(bus, ["Bakery"], seed=1), start + timedelta(seconds=offset_s))
    measurement = measure([first, second], setup.bus, START)
    assert measurement.alignments[0].offset_s == pytest.approx(offset_s, abs=0.001)
    _, remainder_a = connections(measurement, setup)[-1].series(5, PhaseSequence.NEGATIVE)
    assert remainder_a == pytest.approx(simulated.solve(bus)[1]["Supply"], rel=0.02)


def test_a_ring_is_summed_across_instruments(recorded, setup, ring):
    sources = [
        recorded(only(ring, "East", "Smelter")),
        recorded(only(ring, "West"), START + timedelta(seconds=2)),
    ]
    first, *_ = analyze(sources, replace(setup, rings={"Loop": ("East", "West")}))
    assert (verdicts(first)["Loop"], verdicts(first)["Smelter"]) == ("within", "exceeds")
    assert "about 2 s" in first.bus.notes[0]


def test_clocks_too_far_apart_to_align_leave_a_ring_without_a_verdict(recorded, setup, ring):
    sources = [recorded(only(ring, "East")), recorded(only(ring, "West"), START + timedelta(seconds=45))]
    first, *_ = analyze(sources, replace(setup, rings={"Loop": ("East", "West")}))
    assert fifth(first)["Loop"].reason.code == "instruments_unaligned"


@pytest.mark.parametrize("unbalance_v", [0, 5])
def test_rotated_phases_on_one_instrument_do_not_make_a_ring_unbalanced(recorded, setup, ring, unbalance_v):
    """8 A of negative sequence pass through the ring. Even a declared admittance must not accuse it."""
    swinging_v = unbalance_v * (wander(np.random.default_rng(1), COUNT, 1) - 1)
    for phase, turn in zip("abc", np.exp(2j * np.pi / 3 * np.arange(3)), strict=True):
        for name, added in (("U", swinging_v), ("East:I", 8), ("West:I", -8)):
            ring[name + phase][1] = ring[name + phase][1] + turn * added
    rotated = {
        name: ring[name[:-1] + {"a": "b", "b": "c", "c": "a"}[name[-1]]] for name in only(ring, "West")
    }
    known = KnownAdmittance(0.012, 0.1, Basis.DECLARED)
    declared = Declaration("Loop", "u2", known, "analyst", Message("study", "a study"))
    setup = replace(setup, rings={"Loop": ("East", "West")}, declarations=(declared,))
    (result,) = analyze([recorded(only(ring, "East")), recorded(rotated)], setup)
    assert result.connections[0].judgements["u2"].verdict == "undetermined"


def test_the_remainder_is_not_accused_of_the_transformers_errors(recorded, setup):
    random = np.random.default_rng(6)
    bus = {
        "Supply": connection(random, SUPPLY_S, 0.6, 0.4, 8),
        "Smelter": connection(random, 0.02 - 0.01j, 25, 0.05, 60),
        "Unmetered": (0.005, 0),
    }
    found = signals(bus, ["Supply", "Smelter"], loads_a={"Unmetered": 40})
    for phase in "abc":
        found[f"Smelter:I{phase}"][5] *= 1.01 * np.exp(0.02j)
    (result,) = analyze([recorded(found)], setup)
    assert (verdicts(result)["Smelter"], fifth(result)[""].reason.code) == ("exceeds", "sum_imprecise")


def test_instruments_on_different_buses_keep_their_own_verdicts_and_are_never_summed(recorded, setup):
    elsewhere = {name: (y, -j) for name, (y, j) in fifth_harmonic(seed=2).items()}
    sources = [recorded(signals(fifth_harmonic(), ["Smelter"])), recorded(signals(elsewhere, ["Bakery"]))]
    (result,) = analyze(sources, setup)
    assert verdicts(result) == {"Smelter": "exceeds", "Bakery": "within", "": "undetermined"}
    assert fifth(result)[""].reason.code == "instruments_unaligned"


few = settings(max_examples=5, suppress_health_check=[HealthCheck.function_scoped_fixture])


@few
@given(seed=st.integers(0, 1000), data=st.data())
def test_the_order_of_the_feeders_changes_nothing(recorded, setup, seed, data):
    found = signals(fifth_harmonic(seed=seed))
    shuffled = dict(data.draw(st.permutations(list(found.items()))))
    (one,), (other,) = (analyze([recorded(each)], setup) for each in (found, shuffled))
    assert fifth(one) == fifth(other)
    assert one.bus == other.bus


@few
@given(seed=st.integers(0, 1000))
def test_the_estimated_equivalents_give_back_the_buss_voltage(recorded, setup, seed):
    """U = ΣJ/ΣY, with the supply's equivalent found from the remainder."""
    random = np.random.default_rng([seed, 1])
    bus = fifth_harmonic(COUNT, seed) | {"Smelter": connection(random, 0.03 - 0.012j, 6, 0.4, 100)}
    (result,) = analyze([recorded(signals(bus))], setup)
    found = [each.sequences[0] for each in fifth(result).values()]
    assume(all(each.admittance_s is not None for each in found))
    voltage_v = sum(each.source_current_a for each in found) / sum(each.admittance_s for each in found)
    assert voltage_v == pytest.approx(simulated.solve(bus)[0].mean(), rel=0.01)
