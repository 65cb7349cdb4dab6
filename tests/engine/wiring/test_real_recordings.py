import numpy as np
import pytest

from engine.common import BusSpec, Wiring, to_sequences
from engine.formats import companions, read
from engine.wiring import Severity, check, guess_bus, preview, propose, survey
from engine.wiring.measured import in_order, phasors_of
from tests.engine.wiring.bench import codes, currents_seen, repaired


@pytest.fixture
def opened(recordings, tmp_path):
    def open_file(name, nominal_kv):
        found = survey(read(companions(recordings / name), tmp_path).recordings[0])
        guess = guess_bus(found, nominal_kv)
        wiring, supplies = guess.wiring, guess.supplies
        bus = BusSpec(nominal_kv, wiring, supplies=supplies)
        return found, bus, propose(found, bus).channel_map

    return open_file


@pytest.mark.parametrize(
    ("name", "nominal_kv", "feeders", "notes"),
    [
        ("transformer-relay/Comtrade1.cfg", 220, ["HV"], ["briefly_loaded"]),
        ("line-275kv/test1.cfg", 275, ["LINE SUM"], []),
        ("wisp/1.cfg", 10, [], []),
    ],
)
def test_soundly_wired_records_need_no_correction(opened, name, nominal_kv, feeders, notes):
    found, bus, channel_map = opened(name, nominal_kv)
    assert list(channel_map.feeders) == feeders
    assert codes(check(found, channel_map, bus)) == notes
    assert preview(found, channel_map).voltage_unbalance_pct < 1


def test_the_feeder_relays_fixes_reveal_an_induction_motor(opened):
    found, bus, channel_map = opened("feeder-relay/real_1999_bin.cfg", 0.48)
    channel_map, met = repaired(found, bus, channel_map)
    assert met == ["voltage_inverted", "voltage_far_from_nominal", "reversed_phase_order", "currents_shifted"]
    assert check(found, channel_map, bus) == ()

    # The checks never look at the negative-sequence admittance, so it is an independent witness: a motor's
    # is that of its locked rotor, several times the running one and nearly all inductive.
    lines = {each.phase: each.phasor for each in preview(found, channel_map).traces if not each.feeder}
    lines_v = np.array([lines[phase] for phase in ("ab", "bc", "ca")])
    voltages_v = to_sequences((lines_v - np.roll(lines_v, 1)) / 3)
    running, locked = to_sequences(currents_seen(found, channel_map, "J1"))[1:] / voltages_v[1:]
    assert -55 < np.angle(running, deg=True) < -20
    assert -88 < np.angle(locked, deg=True) < -55
    assert 3 < abs(locked / running) < 10


def test_one_bus_section_is_proposed_and_its_transformer_found_reversed(opened):
    found, bus, channel_map = opened("bus-110kv/2.cfg", 110)
    names = ["1СШ-110_ВЛ_ВЛ3", "1СШ-110_ВЛ_ВЛ5", "1СШ-110_ВЛ_ВЛ7", "1СШ-110_АТ1", "110кВ_ШСВМ"]
    assert list(channel_map.feeders) == names
    (finding,) = (each for each in check(found, channel_map, bus) if each.fix)
    assert (finding.cause.code, finding.feeder) == ("balance_needs_reversal", "1СШ-110_АТ1")
    currents = np.array([phasors_of(found, in_order(each)) for each in finding.fix.feeders.values()])
    assert np.median(np.abs(currents.sum(axis=0)).max(axis=0) / np.abs(currents).max(axis=(0, 1))) < 0.05


def test_a_fault_record_is_judged_by_the_time_before_the_fault(opened):
    found, bus, channel_map = opened("recorder-220kv/xtz.cfg", 220)
    # These two lines bring the power that the others take.
    bus = BusSpec(220, bus.wiring, supplies=("xyx213", "xgx214"))
    assert {each.severity for each in check(found, channel_map, bus)} == {Severity.NOTE}
    assert preview(found, channel_map).voltage_unbalance_pct < 1


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("python-comtrade/sample_iso8859-1_bin.cfg", ["no_window", "no_voltage"]),
        ("wisp/4.CFG", ["not_mains_frequency"]),
    ],
)
def test_a_record_that_cannot_be_metered_says_why(opened, name, expected):
    found, bus, channel_map = opened(name, 3)
    assert codes(check(found, channel_map, bus)) == expected


@pytest.mark.parametrize("wiring", [Wiring.THREE_WIRE, Wiring.FOUR_WIRE])
@pytest.mark.parametrize("nominal_kv", [0.38, 0.4, 0.415, 0.44, 0.8])
def test_the_feeder_relay_ends_as_line_voltages_or_with_that_doubt_stated(opened, nominal_kv, wiring):
    found, bus = opened("feeder-relay/real_1999_bin.cfg", nominal_kv)[0], BusSpec(nominal_kv, wiring)
    channel_map, _ = repaired(found, bus)
    left = check(found, channel_map, bus)
    assert Severity.ERROR not in {each.severity for each in left}
    assert set(channel_map.voltages) == (set("abc") if nominal_kv == 0.8 else {"ab", "bc", "ca"})
    assert ("may_be_line_voltages" in codes(left)) == (nominal_kv == 0.8)
