import itertools
from dataclasses import replace

import numpy as np
import pytest

from engine.common import BusSpec, Wiring
from engine.formats import Assignment, ChannelMap, Phase, Quantity
from engine.wiring import Severity, check, preview, propose
from tests.engine.wiring.bench import (
    FOUR_WIRE,
    THREE_WIRE,
    VOLTS,
    codes,
    findings,
    load,
    named,
    repaired,
    surveyed,
)

LINE_VOLTS = VOLTS - np.roll(VOLTS, -1)
MILL = load(100, -15)
TRUE_POWER = np.vdot(MILL, VOLTS)
CURRENTS = {name: each for name, each in named(Mill=MILL).items() if "Mill" in name}


def assert_restored(signals):
    """Up to which conductor is called a, and a sign common to all, neither of which can be measured."""
    found = surveyed(signals)
    channel_map, _ = repaired(found, THREE_WIRE)
    seen = preview(found, channel_map)
    assert seen.voltage_unbalance_pct < 1
    assert seen.line_voltage_v == pytest.approx(10e3, rel=0.01)
    (mill,) = seen.feeders
    assert mill.unbalance_pct < 1
    if "unusual_power_factor" not in codes(check(found, channel_map, THREE_WIRE)):
        assert complex(mill.active_power_w, mill.reactive_power_var) == pytest.approx(TRUE_POWER, rel=0.02)


@pytest.mark.parametrize(
    ("names", "truth"),
    [(("Ua", "Ub", "Uc"), VOLTS), (("Uab", "Ubc", "Uca"), LINE_VOLTS), (("Uab", "Ubc"), LINE_VOLTS)],
)
def test_every_miswiring_of_the_voltages_is_undone(names, truth):
    for order in itertools.permutations(range(3), len(names)):
        for signs in itertools.product((1, -1), repeat=len(names)):
            assert_restored(dict(zip(names, truth[list(order)] * signs, strict=True)) | CURRENTS)


def test_a_site_that_rotates_backwards_has_voltages_and_currents_relabelled_together():
    found = surveyed(named(VOLTS[[0, 2, 1]], Mill=MILL[[0, 2, 1]]))
    channel_map, met = repaired(found, THREE_WIRE)
    assert met == ["reversed_phase_order"]
    assert channel_map.voltages[Phase.B].signal == "Uc"
    assert channel_map.feeders["Mill"][Phase.B].signal == "Mill Ic"


@pytest.mark.parametrize("order", [[0, 2, 1], [1, 0, 2], [2, 1, 0]])
def test_crossed_voltage_leads_leave_the_currents_alone(order):
    channel_map, met = repaired(surveyed(named(VOLTS[order], Mill=MILL)), THREE_WIRE)
    assert met == ["reversed_phase_order"]
    assert [channel_map.feeders["Mill"][phase].signal[-1] for phase in "abc"] == list("abc")


@pytest.mark.parametrize(
    ("signals", "remedy", "fixable"),
    [
        (named(LINE_VOLTS), "are_line_voltages", True),
        (dict(zip(("Uab", "Ubc", "Uca"), VOLTS, strict=True)), "are_phase_voltages", True),
        (named(VOLTS / 1000), "kilovolts_for_volts", True),
        (named(VOLTS / 100), "secondary_values", False),
        (named(VOLTS / 3**0.5), "root_three", False),
        (named(VOLTS * 3.5), "correct_nominal_or_ratio", False),
    ],
)
def test_a_voltage_far_from_nominal_gets_its_likely_reason(signals, remedy, fixable):
    (finding,) = findings(signals)
    assert (finding.severity, finding.remedy.code) == (Severity.ERROR, remedy)
    assert "10 kV" in finding.cause
    assert (finding.fix is not None) == fixable
    assert not fixable or check(surveyed(signals), finding.fix, THREE_WIRE) == ()


def test_a_nominal_voltage_typed_in_volts_does_not_get_the_data_scaled_to_match():
    (finding,) = findings(named(VOLTS / 25), BusSpec(400, Wiring.FOUR_WIRE))
    assert (finding.remedy.code, finding.fix) == ("kilovolts_for_volts", None)


def test_a_displaced_neutral_is_no_wiring_fault():
    assert findings(named(VOLTS - VOLTS[0], Mill=MILL)) == ()
    assert findings(named([120, -120, 208j]), BusSpec(0.24, Wiring.FOUR_WIRE)) == ()


def test_a_fault_over_most_of_the_record_is_no_wiring_fault():
    faulted = np.arange(8) > 1
    voltages = VOLTS[:, None] * np.where(faulted, [[0.2], [1.1], [1.1]], 1)
    currents = MILL[:, None] * np.where(faulted, [[-20], [1], [1]], 1)
    assert findings(named(voltages, Mill=currents), FOUR_WIRE) == ()


def test_voltages_that_are_no_set_are_errors():
    assert codes(findings(named(VOLTS * [1, 0, 1]))) == ["dead_voltage"]
    assert codes(findings(named(VOLTS[[0, 0, 0]]))) == ["not_three_phase"]
    assert codes(findings(CURRENTS)) == ["no_voltage"]


def test_one_phase_of_a_three_phase_bus_is_assessed_alone():
    assert codes(findings({"Ub": VOLTS[1]} | CURRENTS)) == ["one_phase_of_three"]


@pytest.mark.parametrize(
    ("index", "change", "code"),
    [
        (0, {"signal": "Ux"}, "unknown_signal"),
        (0, {"signal": "Ub"}, "signal_twice"),
        (0, {"phase": Phase.B}, "voltage_twice"),
        (0, {"phase": Phase.AB}, "mixed_voltages"),
        (0, None, "too_few_voltages"),
        (3, {"phase": Phase.B}, "current_twice"),
        (3, {"phase": Phase.AB}, "line_current"),
        (3, {"feeder": "Other"}, "too_few_currents"),
        (3, {"feeder": ""}, "no_feeder"),
        (3, None, "two_currents_on_four_wires"),
        *((3, {"ratio": ratio}, "bad_ratio") for ratio in (0.0, -1.0, np.inf, np.nan, 1e300)),
    ],
)
def test_an_inconsistent_map_is_an_error_that_can_still_be_previewed(index, change, code):
    found = surveyed(named(Mill=MILL))
    assignments = list(propose(found, FOUR_WIRE).channel_map.assignments)
    assignments[index : index + 1] = [replace(assignments[index], **change)] if change else []
    channel_map = ChannelMap(tuple(assignments))
    assert code in codes(
        each for each in check(found, channel_map, FOUR_WIRE) if each.severity is Severity.ERROR
    )
    assert len(preview(found, channel_map).traces) >= 5


def test_the_wrong_nominal_frequency_is_corrected():
    found = surveyed(named())
    channel_map = replace(propose(found, THREE_WIRE).channel_map, frequency_hz=60.0)
    channel_map, met = repaired(found, THREE_WIRE, channel_map)
    assert (met, channel_map.frequency_hz) == (["wrong_frequency"], 50)


def test_a_current_mapped_as_a_voltage_is_pointed_out():
    found = surveyed(named(Mill=MILL))
    wrong = tuple(Assignment(f"Mill I{phase}", Quantity.VOLTAGE, Phase(phase), ratio=57.7) for phase in "abc")
    assert codes(check(found, ChannelMap(wrong), THREE_WIRE)) == ["unit_mismatch"] * 3
