import itertools
from dataclasses import replace

import numpy as np
import pytest

from engine.common import BusSpec, Wiring
from engine.wiring import Severity, check, propose
from tests.engine.wiring.bench import (
    FOUR_WIRE,
    LOW_VOLTAGE,
    THREE_WIRE,
    VOLTS,
    between_lines,
    codes,
    currents_seen,
    findings,
    load,
    named,
    repaired,
    surveyed,
)

SIGNS = list(itertools.product((1, -1), repeat=3))
MISTAKES = [(list(order), np.array(signs)) for order in itertools.permutations(range(3)) for signs in SIGNS]
WITH_SUPPLY = replace(THREE_WIRE, supplies=("Grid",))


@pytest.mark.parametrize("bus", [THREE_WIRE, FOUR_WIRE])
def test_every_miswiring_of_an_ordinary_load_is_undone(bus):
    truth = load(100, -15) + between_lines(0, 8)
    for order, signs in MISTAKES:
        found = surveyed(named(Mill=truth[order] * signs))
        channel_map, met = repaired(found, bus)
        seen = currents_seen(found, channel_map, "Mill")
        if (signs == -1).all() and order in ([2, 0, 1], [1, 2, 0]):
            # These turn the load by 60°, and such loads exist: all that can be done is to say so.
            assert codes(check(found, channel_map, bus)) == ["unusual_power_factor"]
        else:
            assert seen == pytest.approx(truth, abs=2), (order, signs)
            assert len(met) <= 1


def test_miswirings_of_two_current_transformers_are_undone_unless_they_mimic_a_real_load():
    truth, left = load(100, -15), {}
    for first, second in itertools.permutations(range(3), 2):
        for signs in itertools.product((1, -1), repeat=2):
            found = surveyed(
                named() | {"Mill Ia": signs[0] * truth[first], "Mill Ic": signs[1] * truth[second]}
            )
            channel_map, _ = repaired(found, THREE_WIRE)
            restored = np.allclose(currents_seen(found, channel_map, "Mill"), truth, atol=2)
            if not restored:
                left[first, second, signs] = codes(check(found, channel_map, THREE_WIRE))
    assert left == {
        # Balanced loads with a poor power factor.
        (1, 0, (-1, -1)): ["unusual_power_factor"],
        (2, 1, (-1, -1)): ["unusual_power_factor"],
        # Two equal currents 60° apart: exactly what a railway with two loaded arms draws.
        (0, 1, (1, -1)): [],
        (1, 2, (-1, 1)): [],
    }


@pytest.mark.parametrize(
    ("currents", "code"),
    [
        (-load(), "feeder_reversed"),
        (load() * [1, -1, 1], "current_inverted"),
        (load()[[0, 2, 1]], "currents_rotate_backwards"),
        (load()[[1, 2, 0]], "currents_shifted"),
        (load(lead_deg=-45)[[2, 0, 1]], "currents_shifted"),
        (-between_lines(1), "feeder_reversed"),
        (between_lines(1) * [1, 1, -1], "current_inverted"),
        (load() * [1, 1, 0], "silent_phase"),
        (load() * [1, 1, 2], "residual_current"),
    ],
)
def test_a_fault_is_named_and_withholds_only_its_own_feeder(currents, code):
    (finding,) = findings(named(Mill=currents, Bakery=load(30, -10)))
    assert (finding.cause.code, finding.feeder, finding.withholds) == (code, "Mill", True)
    assert finding.severity is Severity.WARNING


@pytest.mark.parametrize("bus", [THREE_WIRE, FOUR_WIRE])
def test_traction_loads_raise_nothing(bus):
    for first, lead_deg, other_arm_a in itertools.product(range(3), (-50, -30, 0, 15), (0, 40, 100)):
        currents = between_lines(first, 100, lead_deg) + between_lines((first + 1) % 3, other_arm_a, -20)
        assert findings(named(Railway=currents), bus) == ()


def test_strongly_unbalanced_low_voltage_loads_raise_nothing():
    random = np.random.default_rng(1)
    for _ in range(100):
        amperes = 100 * random.random(3) * random.permutation([1, *random.integers(0, 2, 2)])
        currents = load(amperes, random.uniform(-45, 15, 3))
        assert findings(named(VOLTS / 25, Street=currents), LOW_VOLTAGE) == ()


@pytest.mark.parametrize("lead_deg", [-92, -88, 88, 92])
def test_a_purely_reactive_feeder_is_unconfirmed_rather_than_wrong(lead_deg):
    (finding,) = findings(named(Bank=load(50, lead_deg)))
    assert (finding.cause.code, finding.severity) == ("polarity_unconfirmed", Severity.NOTE)
    assert not finding.withholds
    assert finding.fix is None


def test_a_load_shifted_into_a_capacitors_place_is_known_by_its_variation():
    truth = load(100, -30)[:, None] * np.random.default_rng(3).uniform(0.7, 1.3, 8)
    found = surveyed(named(Mill=truth[[2, 0, 1]]))
    channel_map, met = repaired(found, THREE_WIRE)
    assert met == ["reactive_but_varying"]
    assert currents_seen(found, channel_map, "Mill") == pytest.approx(truth[:, 0], abs=2)
    switched = load(50, 90)[:, None] * [1, 1, 1, 2, 2, 2, 1, 1]
    assert codes(findings(named(Bank=switched))) == ["polarity_unconfirmed"]


def test_a_pole_that_is_open_for_most_of_the_record_is_no_wiring_fault():
    currents = load()[:, None] * np.where(np.arange(8) > 2, [[0], [1], [1]], 1)
    assert findings(named(Line=currents), FOUR_WIRE) == ()


def test_an_idle_feeder_is_only_noted():
    (finding,) = findings(named(Spare=load(0), Mill=load()))
    assert (finding.cause.code, finding.withholds) == ("idle_feeder", False)


def test_a_supply_must_feed_the_bus():
    assert findings(named(Grid=-load()), WITH_SUPPLY) == ()
    assert codes(findings(named(Grid=load()), WITH_SUPPLY)) == ["supply_reversed"]


def test_the_analysts_word_settles_an_odd_feeder():
    found = surveyed(named(Solar=-load(lead_deg=0)))
    channel_map = propose(found, THREE_WIRE).channel_map
    (finding,) = check(found, channel_map, THREE_WIRE)
    assert finding.confirm.confirmed == ("Solar",)
    assert check(found, finding.confirm, THREE_WIRE) == ()
    assert check(found, replace(channel_map, exporting=("Solar",)), THREE_WIRE) == ()


def test_an_exporting_feeder_is_still_checked_phase_by_phase():
    found = surveyed(named(Solar=-load(lead_deg=0) * [1, 1, -1]))
    channel_map = replace(propose(found, THREE_WIRE).channel_map, exporting=("Solar",))
    channel_map, met = repaired(found, THREE_WIRE, channel_map)
    assert met == ["current_inverted"]
    assert currents_seen(found, channel_map, "Solar") == pytest.approx(-load(lead_deg=0), abs=1)


def test_a_single_phase_feeder_can_be_reversed():
    bus = BusSpec(0.23, Wiring.SINGLE_PHASE)
    assert findings({"U": 230, "I": load()[0]}, bus) == ()
    assert repaired(surveyed({"U": 230, "I": -load()[0]}), bus)[1] == ["feeder_reversed"]


def whole_bus(**more):
    random = np.random.default_rng(2)
    feeders = {"Mill": load(100, -30), "Bakery": load(40, -10), "Bank": load(50, 90), **more}
    feeders = {name: each[:, None] * random.uniform(0.7, 1.3, 8) for name, each in feeders.items()}
    return feeders | {"Grid": -sum(feeders.values())}


@pytest.mark.parametrize("signs", list(itertools.product((1, -1), repeat=4)))
def test_the_balance_of_currents_settles_every_polarity_even_a_capacitors(signs):
    truth = whole_bus()
    found = surveyed(named(**{name: sign * truth[name] for name, sign in zip(truth, signs, strict=True)}))
    channel_map, _ = repaired(found, WITH_SUPPLY)
    assert check(found, channel_map, WITH_SUPPLY) == ()
    for name, currents in truth.items():
        assert currents_seen(found, channel_map, name) == pytest.approx(currents[:, 0], abs=2)


def test_a_shift_common_to_all_feeders_is_undone_at_once():
    truth = whole_bus()
    found = surveyed(named(**{name: each[[1, 2, 0]] for name, each in truth.items()}))
    channel_map, met = repaired(found, WITH_SUPPLY)
    assert met == ["currents_shifted"]
    assert currents_seen(found, channel_map, "Bank") == pytest.approx(truth["Bank"][:, 0], abs=2)


def test_a_reversed_supply_that_passes_for_a_customer_is_found_by_the_balance():
    feeders = whole_bus()
    (finding,) = findings(named(**feeders | {"Grid": -feeders["Grid"]}))
    assert (finding.cause.code, finding.feeder, finding.withholds) == ("balance_needs_reversal", "Grid", True)


def test_a_generator_that_the_balance_bears_out_is_not_offered_for_inverting():
    (finding,) = findings(named(**whole_bus(Solar=-load(60, 0))), WITH_SUPPLY)
    assert (finding.cause.code, finding.feeder, finding.fix) == ("feeds_the_bus", "Solar", None)


def test_steady_loads_that_add_up_by_coincidence_raise_nothing():
    assert findings(named(Mill=load(100), Bakery=load(60), Dairy=load(40))) == ()
    assert findings(named(Left=load(100), Right=load(100))) == ()
