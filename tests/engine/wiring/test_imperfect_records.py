"""Records that lack something: the checks say what, before an analysis passes over it or fails."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from engine.common import BusSpec, Wiring
from engine.formats import ChannelMap, companions, read
from engine.metering import meter
from engine.wiring import Severity, check, preview, propose, survey
from tests import simulated
from tests.engine.wiring.bench import (
    FOUR_WIRE,
    START,
    THREE_WIRE,
    VOLTS,
    codes,
    findings,
    load,
    named,
    repaired,
    surveyed,
    wave,
    waveforms,
)

SIGNALS = named(Mill=load())


@pytest.fixture
def checked(tmp_path):
    path = simulated.write_table(tmp_path / "bus.csv", simulated.signals(simulated.fifth_harmonic(40)))

    def check_changed(change, bus=THREE_WIRE):
        change(pl.read_csv(path)).write_csv(path)
        found = survey(read(companions(path), tmp_path).recordings[0])
        channel_map = propose(found, bus).channel_map
        return channel_map, check(found, channel_map, bus)

    return check_changed


def without(pattern):
    return lambda table: table.select(pl.exclude(f"^{pattern}$"))


def blank(pattern):
    return lambda table: table.with_columns(pl.col(f"^{pattern}$") * pl.lit(None, pl.Float64))


@pytest.mark.parametrize("lose", [without, blank])
@pytest.mark.parametrize(
    ("columns", "code", "words"),
    [
        ("U._h5_deg", "voltage_angles_missing", "Ua, Ub, Uc at these orders: 5."),
        ("Ub_h5_.*", "voltage_orders_missing", "for Ub at these orders: 5."),
        ("U._h5_.*", "voltage_orders_missing", "Ua, Ub, Uc at these orders: 5."),
        ("Bakery:Ic_h5_deg", "current_angles_missing", "for Bakery:Ic at these orders: 5."),
        ("Bakery:I._h5_.*", "current_orders_missing", "Bakery is not assessed"),
        ("Bakery:I._h1_.*", "current_fundamental_missing", "Bakery:Ia, Bakery:Ib, Bakery:Ic"),
        ("Bakery:Ib_h1_deg", "current_fundamental_missing", "for Bakery:Ib,"),
    ],
)
def test_what_a_table_lacks_is_a_warning(checked, lose, columns, code, words):
    _, (finding,) = checked(lose(columns))
    assert (finding.severity, finding.cause.code) == (Severity.WARNING, code)
    assert words in finding.cause
    assert finding.withholds == ("h1" in columns)


@pytest.mark.parametrize(
    ("columns", "severity", "code"),
    [(".*h1_deg", Severity.NOTE, "no_angles"), ("Uc_h1_.*", Severity.ERROR, "no_angle_reference")],
)
def test_no_angle_reference_makes_a_trend_and_a_partial_one_an_error(checked, columns, severity, code):
    _, (finding,) = checked(without(columns))
    assert (finding.severity, finding.cause.code, finding.of_record) == (severity, code, True)


@pytest.mark.parametrize(("columns", "bus"), [("Bakery:I[bc].*", THREE_WIRE), ("Bakery:Ib.*", FOUR_WIRE)])
def test_a_live_feeder_with_too_few_phases_is_a_warning(checked, columns, bus):
    channel_map, (finding,) = checked(without(columns), bus)
    assert list(channel_map.feeders) == ["Smelter"]
    assert (finding.severity, finding.cause.code) == (Severity.WARNING, "feeder_left_out")
    assert finding.feeder == "Bakery"


def test_a_dead_spare_input_and_a_whole_feeder_left_out_by_choice_are_no_warning():
    found = surveyed(SIGNALS | {"Spare Ia": 0})
    voltages = ChannelMap(tuple(propose(found, THREE_WIRE).channel_map.voltages.values()))
    assert check(found, voltages, THREE_WIRE) == ()


def test_columns_that_are_not_analysed_are_never_proposed(checked):
    extra = [pl.col(f"Bakery:I{phase}_h1_A").alias(f"Mill:I{phase}_rms") for phase in "abc"]
    channel_map, found = checked(lambda table: table.with_columns(extra))
    assert (list(channel_map.feeders), found) == (["Smelter", "Bakery"], ())


def recorded(seconds=2.0, rate_hz=3200.0, frequency_hz=50.0):
    def function(time_s):
        return [wave(phasor, time_s, frequency_hz) for phasor in SIGNALS.values()]

    return waveforms(SIGNALS, function, seconds, rate_hz)


def found_in(recording):
    found = survey(recording)
    return check(found, propose(found, THREE_WIRE).channel_map, THREE_WIRE)


@pytest.mark.parametrize("frequency_hz", [49.0, 50.0, 60.0])
@pytest.mark.parametrize("seconds", [0.1, 0.2, 0.205, 0.22, 0.3])
def test_the_checks_refuse_just_the_records_that_give_no_window(seconds, frequency_hz):
    recording = recorded(seconds, frequency_hz=frequency_hz)
    channel_map = propose(survey(recording), THREE_WIRE).channel_map
    windows = meter(recording, channel_map, THREE_WIRE, START, START + timedelta(minutes=10))
    assert codes(found_in(recording)) == ([] if len(windows) else ["no_window"])


@pytest.mark.parametrize("rate_hz", [100.0, 300.0])
def test_too_few_samples_a_cycle_is_an_error(rate_hz):
    assert codes(found_in(recorded(rate_hz=rate_hz))) == ["sampled_too_slowly"]


@pytest.mark.parametrize("frequency_hz", [25, 41, 79, 100, 400])
def test_a_voltage_far_from_the_mains_frequency_is_named_with_its_own(frequency_hz):
    (finding,) = found_in(recorded(frequency_hz=frequency_hz))
    assert f"about {frequency_hz} Hz" in finding.cause
    assert "sample rate may be wrong" in finding.remedy


@pytest.mark.parametrize("nominal_kv", [8.1, 8.5, 10, 12.5])
def test_line_voltages_are_offered_whenever_they_bring_the_level_into_the_band(nominal_kv):
    channel_map, _ = repaired(surveyed(named(VOLTS * 3**0.5)), BusSpec(nominal_kv, Wiring.FOUR_WIRE))
    assert set(channel_map.voltages) == {"ab", "bc", "ca"}


@pytest.mark.parametrize(("moments", "expected"), [(2, ["briefly_loaded"]), (5, [])])
def test_a_feeder_that_is_seldom_loaded_gets_a_note(moments, expected):
    assert codes(findings(named(Mill=np.outer(load(), np.arange(8) < moments)))) == expected


def test_the_guess_and_the_preview_give_the_same_usual_voltage():
    def function(time_s):
        sagging = [wave(phasor, time_s) * np.where(time_s < 0.5, 0.9, 1) for phasor in VOLTS]
        return sagging + [each / 25 for each in sagging]

    found = survey(waveforms([f"{bus} U{phase}" for bus in ("HV", "LV") for phase in "abc"], function))
    proposal = propose(found, THREE_WIRE)
    shown_kv = preview(found, proposal.channel_map).line_voltage_v / 1e3
    assert shown_kv == pytest.approx(10, rel=1e-3)
    assert any(f"at {shown_kv:.4g} kV" in guess for guess in proposal.guesses)


def test_many_feeders_are_guessed_in_one_sentence():
    names = ["Mill", "Shop", "Farm", "Kiln"]
    guesses = propose(surveyed(named(**dict.fromkeys(names, load()))), THREE_WIRE).guesses
    (sentence,) = (each for each in guesses if "Mill" in each or "Kiln" in each)
    assert sentence.endswith("Mill, Shop, Farm, Kiln.")
