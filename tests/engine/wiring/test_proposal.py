from dataclasses import replace

import numpy as np
import pytest

from engine.common import Wiring
from engine.formats import Quantity, RecordKind
from engine.wiring import Content, SignalSurvey, Survey, groups, guess_bus, propose
from tests.engine.wiring.bench import THREE_WIRE, VOLTS, load, named, surveyed


def grouped(names, unit="A", phases=None, circuit=""):
    quantity = {"A": Quantity.CURRENT, "V": Quantity.VOLTAGE}.get(unit)
    signals = tuple(
        SignalSurvey(name, unit, quantity, stated_phase=phase, circuit=circuit, content=Content.AC)
        for name, phase in zip(names, phases or [""] * len(names), strict=True)
    )
    return {
        group.name: [("-" * each.inverted + each.phase, each.signal) for each in group.assignments]
        for group in groups(Survey(RecordKind.WAVEFORM, 50.0, signals))
    }


@pytest.mark.parametrize(
    ("template", "labels", "name"),
    [
        ("I{}", "abc", "Feeder"),
        ("HV I{}", "RST", "HV"),
        ("I{}", "RYB", "Feeder"),
        ("Motor I{}", "UVW", "Motor"),
        ("Mill:I{}", "abc", "Mill"),
        ("J1 -I{}", "ABC", "J1"),
        ("IL{}", "123", "Feeder"),
        ("I{}_Mill", "123", "Mill"),
        ("Bay I1 I_L{}", "123", "Bay I1"),
        ("LINE IL{}", "ABC", "LINE"),
        ("I{}W", "ABC", "W"),
        ("I{}2", "abc", "Feeder 2"),
        ("I{} Ввод 1", "АВС", "Ввод 1"),
        ("I{} Т-2", "жзк", "Т-2"),
        ("Ток фазы {}", "АВС", "Feeder"),
        ("Mill current L{}", "123", "Mill"),
        ("Mill Phase {} Current (A)", "ABC", "Mill"),
        ("Plant B I{}", "abc", "Plant B"),
        ("Mill (east) I{}", "abc", "Mill (east)"),
        ("主变{}相电流", "ABC", "主变"),
        ("I{} [A]", "abc", "Feeder"),
        ("I{} [MA]", "ABC", "Feeder"),
        ("I{}_kA", "abc", "Feeder"),
        ("I{} Mill (kA)", "abc", "Mill"),
        ("I{} Line A", "abc", "Line A"),
        ("I{}, А", "абв", "Feeder"),
        ("Ток фазы {}", "АБВ", "Feeder"),
        ("Секция Б I{}", "авс", "Секция Б"),
    ],
)
def test_currents_are_recognised_in_common_spellings(template, labels, name):
    names = [template.format(label) for label in labels]
    assert grouped(names[::-1]) == {name: list(zip("abc", names, strict=True))}


@pytest.mark.parametrize(
    ("names", "phases"),
    [
        (["Van", "Vbn", "Vcn"], ["a", "b", "c"]),
        (["VT1 Ua", "VT1 Ub", "VT1 Uc"], ["a", "b", "c"]),
        (["Bus VR", "Bus VS", "Bus VT"], ["a", "b", "c"]),
        (["UL1-N", "UL2-N", "UL3-N"], ["a", "b", "c"]),
        (["Uab", "Ubc", "Uca"], ["ab", "bc", "ca"]),
        (["UL1L2", "UL2L3", "UL3L1"], ["ab", "bc", "ca"]),
        (["V A-B", "V B-C", "V C-A"], ["ab", "bc", "ca"]),
        (["VRY", "VYB", "VBR"], ["ab", "bc", "ca"]),
        (["U12", "U23", "U13"], ["ab", "bc", "-ca"]),
        (["Uab", "Ucb"], ["ab", "-bc"]),
        (["U21", "U32"], ["-ab", "-bc"]),
    ],
)
def test_voltages_are_recognised_in_common_spellings(names, phases):
    assert list(grouped(names, "V").values()) == [list(zip(phases, names, strict=True))]


def test_neutral_and_computed_channels_belong_to_no_set():
    others = ["IN", "3I0", "3Io", "IG", "IBIAS", "IDL1", "I DIFF LA", "IA MAG", "I0", "I1", "I2"]
    assert grouped(["IA", "IB", "IC", *others]) == {"Feeder": [("a", "IA"), ("b", "IB"), ("c", "IC")]}


def test_the_stated_phase_and_circuit_serve_where_names_say_nothing():
    found = grouped(["CH1", "CH2", "CH3", "CH4"], phases=["C", "B", "A", "N"], circuit="Mill")
    assert found == {"Mill": [("a", "CH3"), ("b", "CH2"), ("c", "CH1")]}


def test_channel_numbers_in_names_do_not_split_a_set():
    found = grouped(["01 Ia", "02 Ib", "03 Ic", "04 Ia", "05 Ib", "06 Ic"])
    assert {name: len(members) for name, members in found.items()} == {"Feeder": 3, "Feeder 2": 3}


def bus_voltages(name, scale=1.0):
    return {f"{name} U{phase}": each * scale for phase, each in zip("abc", VOLTS, strict=True)}


def currents(**feeders):
    return {name: each for name, each in named(**feeders).items() if " " in name}


def proposed(signals):
    proposal = propose(surveyed(signals), THREE_WIRE)
    return proposal.channel_map, [each.code for each in proposal.guesses]


def test_the_voltages_that_fit_the_nominal_voltage_are_chosen_with_their_own_currents():
    signals = (
        bus_voltages("HV", 11) | bus_voltages("LV") | currents(**{"T1 HV": load(10), "T1 LV": load(110)})
    )
    channel_map, guesses = proposed(signals)
    assert channel_map.voltages["a"].signal == "LV Ua"
    assert list(channel_map.feeders) == ["T1 LV"]
    assert {"chose_voltages", "other_level"} <= set(guesses)


def test_another_sections_feeders_are_left_out():
    feeders = currents(**{"Bus 1 Mill": load(), "Bus 2 Dairy": load(), "Feeder 2": load()})
    channel_map, _ = proposed(bus_voltages("Bus 1") | bus_voltages("Bus 2") | feeders)
    assert list(channel_map.feeders) == ["Bus 1 Mill", "Feeder 2"]


def test_meters_that_each_record_the_same_bus_keep_their_feeders():
    channel_map, _ = proposed(
        bus_voltages("Mill") | bus_voltages("Dairy") | currents(Mill=load(), Dairy=load())
    )
    assert list(channel_map.feeders) == ["Mill", "Dairy"]


def test_a_transformers_other_side_is_known_by_its_currents_alone():
    high = load(10)[:, None] * np.linspace(0.5, 1.5, 8)
    channel_map, guesses = proposed(named(W1=high, W2=-25 * high * np.exp(-1j * np.pi / 6)))
    assert list(channel_map.feeders) == ["W1"]
    assert "other_winding" in guesses


def test_wrong_wiring_is_proposed_as_it_is():
    channel_map, _ = proposed(named(VOLTS * [1, -1, 1], Mill=-load()))
    assert not any(each.inverted for each in channel_map.assignments)


def test_the_stated_ratio_is_proposed():
    found = surveyed(named(VOLTS / 100))
    found = replace(found, signals=tuple(replace(each, stated_ratio=100.0) for each in found.signals))
    assert {each.ratio for each in propose(found, THREE_WIRE).channel_map.assignments} == {100}


@pytest.mark.parametrize(
    ("signals", "nominal_kv", "wiring"),
    [
        (named(Mill=load()), 10, Wiring.THREE_WIRE),
        (named(Mill=load() * [1, -1, 1]), 10, Wiring.THREE_WIRE),
        (named(Mill=load([100, 60, 80])), 10, Wiring.FOUR_WIRE),
        (named(VOLTS * 11, Mill=load()), 110, Wiring.FOUR_WIRE),
        (named(VOLTS / 25, Mill=load()), 0.4, Wiring.FOUR_WIRE),
        (named(VOLTS / 25) | {"Ia": 5, "Ic": 5j}, 0.4, Wiring.THREE_WIRE),
        ({"Uab": 400, "Ubc": -200 - 346j}, 0.4, Wiring.THREE_WIRE),
        ({"U": 230, "I": 5}, 0.23, Wiring.SINGLE_PHASE),
        ({"Ua": 230, "Ia": 5}, 0.4, Wiring.FOUR_WIRE),
    ],
)
def test_the_wiring_is_guessed_from_the_evidence(signals, nominal_kv, wiring):
    assert guess_bus(surveyed(signals), nominal_kv).wiring is wiring


@pytest.mark.parametrize(
    ("feeders", "supplies"),
    [
        ({"Main incomer 1": load(), "Water supply": load(30)}, ("Main incomer 1",)),
        ({"Q1": -load(100) - load(30, 0), "Q2": load(100), "Q3": load(30, 0)}, ("Q1",)),
        ({"Q1": -load(70), "Q2": load(100), "Q3": load(55, 0)}, ()),
    ],
)
def test_a_supply_is_known_by_its_name_or_by_the_balance(feeders, supplies):
    assert guess_bus(surveyed(named(**feeders)), 10).supplies == supplies


def test_beside_a_phase_called_be_the_cyrillic_ve_is_the_third():
    found = grouped(["Т1 Iа", "Т1 Iб", "Т1 Iв", "Т2 Iа", "Т2 Iв", "Т3 Iв", "Т3 Iс"])
    assert {name: "".join(phase for phase, _ in each) for name, each in found.items()} == {
        "Т1": "abc",
        "Т2": "ac",
        "Т3": "bc",
    }
    assert grouped(["1", "2", "3"], phases="ВБА") == {"Feeder": [("a", "3"), ("b", "2"), ("c", "1")]}
    assert grouped(["Uаб", "Uбв", "Uва"], "V") == {"Bus": [("ab", "Uаб"), ("bc", "Uбв"), ("ca", "Uва")]}
