"""The supply, resonance, rings and separate instruments, on circuits with known truth."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from engine.attribution import Norton, benefit
from engine.common import PhaseSequence
from engine.pipeline import Party, allowance_of, analyze, answer, connections, measure, summarise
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
    assert result.bus.levels["h5"].responsible == (Party.SUPPLY,)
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


def test_instruments_on_different_buses_keep_their_own_verdicts_and_are_never_summed(recorded, setup):
    elsewhere = {name: (y, -j) for name, (y, j) in fifth_harmonic(seed=2).items()}
    sources = [recorded(signals(fifth_harmonic(), ["Smelter"])), recorded(signals(elsewhere, ["Bakery"]))]
    (result,) = analyze(sources, setup)
    assert verdicts(result) == {"Smelter": "exceeds", "Bakery": "within", "": "undetermined"}
    assert fifth(result)[""].reason.code == "instruments_unaligned"


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_feeders_changes_nothing(recorded, setup, seed):
    found = signals(fifth_harmonic(seed=seed))
    (forwards,), (backwards,) = (
        analyze([recorded(dict(each))], setup) for each in (found.items(), reversed(found.items()))
    )
    assert fifth(forwards) == fifth(backwards)
    assert forwards.bus == backwards.bus


@pytest.mark.parametrize("seed", range(3))
def test_the_estimated_equivalents_give_back_the_buss_voltage(recorded, setup, seed):
    """U = ΣJ/ΣY, with the supply's equivalent found from the remainder."""
    random = np.random.default_rng(100 + seed)
    bus = fifth_harmonic(COUNT, seed) | {"Smelter": connection(random, 0.03 - 0.012j, 6, 0.4, 100)}
    (result,) = analyze([recorded(signals(bus))], setup)
    found = [each.sequences[0] for each in fifth(result).values()]
    voltage_v = sum(each.source_current_a for each in found) / sum(each.admittance_s for each in found)
    assert voltage_v == pytest.approx(simulated.solve(bus)[0].mean(), rel=0.01)
