"""Expected verdicts come from the circuit that each record is simulated from."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.attribution import Assessment, Basis, KnownAdmittance, Rejection, assess
from engine.common import from_stored, to_stored
from engine.simulation import draw_family
from engine.simulation.families_bus import Bus, first_order, measured, white

pytestmark = pytest.mark.filterwarnings("error")

WINDOWS, LIMIT_V, CUSTOMER_S, NETWORK_S = 3000, 230.9, 0.05 - 0.01j, 0.02 - 0.4j
TIME = np.arange(WINDOWS)


def bus(limits, admittance_s=CUSTOMER_S):
    """10 kV, fifth order: a customer at `limits` times the limit, and a background at the limit."""
    steady = (0.05 - 0.02j, admittance_s, limits * LIMIT_V * CUSTOMER_S * 1j, NETWORK_S, LIMIT_V * NETWORK_S)
    return Bus(5, 5773.5, LIMIT_V, 200.0, *(np.full(WINDOWS, each, dtype=complex) for each in steady))


def wander(seed, memory=50):
    return 0.2 * first_order(np.random.default_rng(seed), WINDOWS, memory)


def record(circuit, customer=0.0, network=0.0, noise=0.005):
    exact = circuit.moved(customer, network).exact()
    return measured(np.random.default_rng(0), exact, (noise, noise)).arguments


def busy(limits):
    return record(bus(limits), network=wander(1))


def each_series(arguments, change, names=("voltage_v", "current_a")):
    return arguments | {name: change(arguments[name]) for name in names}


def cut(arguments, part):
    names = [name for name, value in arguments.items() if isinstance(value, np.ndarray)]
    return each_series(arguments, lambda values: values[part], names)


def test_a_distorting_customer_exceeds_with_its_norton_equivalent():
    result = assess(**busy(3))
    assert (result.verdict, result.reason.code, result.basis) == ("exceeds", "exceeds_measured", "measured")
    assert result.admittance_s == pytest.approx(CUSTOMER_S, rel=0.01)
    assert result.source_current_a == pytest.approx(3j * LIMIT_V * CUSTOMER_S, rel=0.01)
    assert result.influence == pytest.approx(-2, abs=0.03)
    low, high = result.autonomous_interval_v
    assert 2.9 * LIMIT_V < low < 3 * LIMIT_V < high < 3.1 * LIMIT_V


def test_a_clean_customer_is_within_on_a_bus_far_over_its_limit():
    result = assess(**busy(0) | {"limit_v": LIMIT_V / 5})
    assert (result.verdict, result.reason.code) == ("within", "within_measured")
    assert result.autonomous_interval_v[0] == 0


def test_an_ideal_current_source_exceeds_without_an_upper_bound():
    result = assess(**record(bus(3, admittance_s=1e-12), network=wander(1)))
    assert (result.verdict, result.autonomous_interval_v[1]) == ("exceeds", math.inf)


@pytest.mark.parametrize("limits", [0, 3])
@pytest.mark.parametrize("noise", [0, 0.005])
@pytest.mark.parametrize(
    "network",
    [
        0.3 * (TIME // 1000 == 1),
        0.3 * (TIME // 1024 == 1),
        0.1 * white(np.random.default_rng(2), WINDOWS),
        wander(3),
    ],
    ids=["on and off", "on and off between wavelets", "white", "wandering"],
)
def test_any_kind_of_repeated_change_in_the_network_decides(limits, noise, network):
    verdict = assess(**record(bus(limits), network=network, noise=noise)).verdict
    assert verdict == ("exceeds" if limits else "within")


@pytest.mark.parametrize(("limits", "code"), [(0, "within_measured"), (3, "one_step")])
@pytest.mark.parametrize("noise", [0, 0.005])
@pytest.mark.parametrize("at", [1000, 1536], ids=["inside a wavelet", "between wavelets"])
def test_one_switching_in_the_network_clears_but_does_not_accuse(limits, code, noise, at):
    assert assess(**record(bus(limits), network=0.3 * (at <= TIME), noise=noise)).reason.code == code


@pytest.mark.parametrize("shown", [True, False], ids=["in the fundamental", "unseen"])
@pytest.mark.parametrize("period", [1800, 250])
def test_a_clean_customer_who_switches_capacitors_is_within(shown, period):
    clean, bank_s = bus(0), 0.03j * (TIME // period % 2)
    clean = replace(clean, customer_s=clean.customer_s + 5 * bank_s, load_s=clean.load_s + bank_s * shown)
    result = assess(**record(clean, network=wander(1)))
    assert result.verdict == "within"
    assert result.evidence.switchings == pytest.approx(range(period, WINDOWS, period), abs=4)


def test_a_bank_that_the_network_switches_is_not_taken_for_the_customer():
    guilty = bus(4)
    guilty = replace(guilty, network_s=np.where(TIME < 1500, -0.4j, -0.25j) + 0.002)
    guilty = replace(guilty, network_a=guilty.network_a * 0)
    assert assess(**record(guilty, customer=wander(1))).verdict != "within"


def _rounded(values):
    return np.round(np.abs(values) / 8) * 8 * np.exp(1j * np.angle(values))


def _capacitors_on_a_quiet_bus():
    clean, bank_s = bus(0), 0.03j * (TIME > 1500)
    clean = replace(clean, customer_s=clean.customer_s + 5 * bank_s, load_s=clean.load_s + bank_s)
    return record(clean, network=wander(1) * (TIME > 1600))


UNDETERMINED = {
    "no_data": lambda: busy(3) | {"flagged": np.ones(WINDOWS, dtype=bool)},
    "short_record": lambda: cut(busy(3), slice(25)),
    "averaged": lambda: busy(3) | {"window_s": 600.0},
    "no_angles": lambda: each_series(busy(3), np.abs),
    "voltage_below_floor": lambda: each_series(busy(3), lambda values: values / 1000, ["voltage_v"]),
    "steady": lambda: record(bus(3)),
    "own_side_only": lambda: record(bus(3), customer=wander(1)),
    "slow_only": lambda: record(bus(1.5j), *[0.3 * np.sin(TIME / 700)] * 2),
    "rotation": lambda: each_series(record(bus(3)), lambda values: values * np.exp(1j * wander(1).real)),
    "coarse": lambda: each_series(record(bus(0), network=wander(1, 300)), _rounded, ["current_a"]),
    "misfit": lambda: record(bus(3), wander(1, 5), wander(2, 300)) | {"short_circuit_mva": 20_000.0},
    "inseparable": lambda: record(bus(4), wander(1), wander(2) / 2),
    "near_limit": lambda: busy(1),
    "admittance_changed": _capacitors_on_a_quiet_bus,
    "known_too_loose": lambda: record(bus(1.3)) | {"known": KnownAdmittance(CUSTOMER_S, 0.5, Basis.DECLARED)},
    "known_contradicted": lambda: busy(1) | {"known": KnownAdmittance(CUSTOMER_S / 5, 0.1, Basis.DECLARED)},
}


@pytest.mark.parametrize("code", UNDETERMINED)
def test_an_undetermined_verdict_names_its_cause(code):
    result = assess(**UNDETERMINED[code]())
    assert (result.verdict, result.reason.code) == ("undetermined", code)
    if code not in ("near_limit", "known_contradicted"):
        assert (result.admittance_s, result.autonomous_voltage_v, result.basis) == (None, None, None)


def test_a_record_both_short_and_faint_is_first_of_all_short():
    result = assess(**cut(UNDETERMINED["voltage_below_floor"](), slice(25)))
    assert result.reason.code == "short_record"


def test_a_moving_customer_shows_the_network_instead():
    result = assess(**record(bus(3), customer=wander(1)))
    assert result.network_admittance_s == pytest.approx(NETWORK_S, rel=0.02)


def test_a_short_record_still_has_the_indicative_figure():
    # The fundamental's 0.05 − 0.02j S suggests 0.05 − 0.004j S at the fifth order.
    arguments = cut(record(bus(3, admittance_s=0.05 - 0.004j)), slice(10))
    expected_v = 3 * LIMIT_V * abs(CUSTOMER_S / (0.05 - 0.004j))
    assert assess(**arguments).indicative_voltage_v == pytest.approx(expected_v, rel=0.01)


def test_a_current_below_the_floor_is_negligible():
    result = assess(**each_series(busy(3), lambda values: values / 1000, ["current_a"]))
    assert (result.verdict, result.reason.code) == ("negligible", "negligible")


def test_without_a_limit_there_are_figures_but_no_verdict():
    result = assess(**busy(3) | {"limit_v": None})
    assert (result.verdict, result.reason.code, result.influence) == (None, "no_limit", None)
    assert result.autonomous_voltage_v == pytest.approx(3 * LIMIT_V, rel=0.01)


@pytest.mark.parametrize("basis", [Basis.LENT, Basis.SWITCHING_TEST, Basis.DECLARED])
@pytest.mark.parametrize(("limits", "verdict"), [(0.3, "within"), (3, "exceeds")])
def test_a_known_admittance_decides_a_quiet_record_and_says_so(basis, limits, verdict):
    result = assess(**record(bus(limits)), known=KnownAdmittance(CUSTOMER_S, 0.1, basis))
    assert (result.verdict, result.basis, result.reason.code) == (verdict, basis, f"{verdict}_{basis}")


def test_a_known_admittance_never_overrules_the_measurements():
    result = assess(**busy(0), known=KnownAdmittance(CUSTOMER_S / 10, 0.01, Basis.DECLARED))
    assert (result.verdict, result.basis) == ("within", "measured")


def test_the_supply_is_judged_by_its_background():
    arguments = record(bus(3), customer=wander(1)) | {"supply": True, "limit_v": LIMIT_V / 2}
    result = assess(**each_series(arguments, np.negative, ["current_a", "fundamental_current_a"]))
    assert result.verdict == "exceeds"
    assert result.autonomous_voltage_v == pytest.approx(LIMIT_V, rel=0.02)
    assert result.indicative_voltage_v == pytest.approx(LIMIT_V, rel=0.05)


def test_rejected_windows_are_counted_once_and_located():
    arguments = record(bus(3), network=0.1 * np.sin(TIME / 30))
    arguments["voltage_v"][100:110] = np.nan
    arguments["current_a"][200:203] = 0
    arguments["voltage_v"][[300, 400]] *= 8
    result = assess(**arguments, flagged=(TIME >= 105) & (TIME < 125), detail=True)
    counts = {"missing": 10, "flagged": 15, "below_floor": 3, "outlier": 2}
    assert (result.verdict, result.evidence.rejected) == ("exceeds", counts)
    assert result.evidence.rejected_windows[Rejection.OUTLIER] == (300, 400)


def test_a_long_burst_is_no_outlier():
    result = assess(**record(bus(0.3), customer=20.0 * (abs(TIME - 1500) < 150), network=wander(1)))
    assert result.autonomous_voltage_v == pytest.approx(
        0.3 * LIMIT_V * math.sqrt(0.9 + 0.1 * 21**2), rel=0.05
    )


def test_detail_adds_parts_and_regions_that_survive_storage():
    result = assess(**busy(3), detail=True)
    evidence = result.evidence
    assert evidence.margin > evidence.required_margin
    assert [part.admittance_s for part in evidence.parts] == pytest.approx([CUSTOMER_S] * 6, rel=0.05)
    assert evidence.admittance_region_s == pytest.approx([CUSTOMER_S] * 12, rel=0.02)
    assert from_stored(Assessment, json.loads(json.dumps(to_stored(result)))) == result


@pytest.mark.parametrize("windows", [0, 1, 2, 61, 500])
@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1 + 1j])
def test_degenerate_records_decide_nothing_and_raise_nothing(windows, value):
    series = np.full(windows, value, dtype=np.complex64)
    assert assess(series, series, 5, 1.0, series, series).verdict in ("undetermined", "negligible")


def test_arrays_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="same windows"):
        assess(**busy(3) | {"current_a": np.ones(5, dtype=complex)})


def _agree(one, other, volts=1.0):
    assert (one.verdict, one.reason.code) == (other.verdict, other.reason.code)
    if one.autonomous_voltage_v is not None:
        assert other.autonomous_voltage_v == pytest.approx(
            volts * one.autonomous_voltage_v, rel=1e-3, abs=volts
        )


@given(st.integers(0, 1000), st.floats(1e-2, 1e2), st.floats(1e-2, 1e2))
def test_units_do_not_matter(seed, volts, amperes):
    arguments = draw_family("both_move", seed).arguments
    scaled = each_series(arguments, lambda v: v * volts, ["voltage_v", "fundamental_voltage_v", "limit_v"])
    scaled = each_series(scaled, lambda i: i * amperes, ["current_a", "fundamental_current_a"])
    scaled["short_circuit_mva"] *= volts * amperes
    _agree(assess(**arguments), assess(**scaled), volts)


@given(st.integers(0, 1000), st.floats(0, 2 * math.pi))
def test_the_angle_reference_only_turns_the_source(seed, angle):
    arguments, turn = draw_family("both_move", seed).arguments, np.exp(1j * angle)
    one, other = assess(**arguments), assess(**each_series(arguments, lambda values: values * turn))
    _agree(one, other)
    if one.admittance_s is not None:
        assert other.admittance_s == pytest.approx(one.admittance_s, rel=1e-3, abs=1e-9)
        assert other.source_current_a == pytest.approx(one.source_current_a * turn, rel=1e-3, abs=1e-3)


def test_the_answer_is_the_same_on_every_run_and_the_input_is_left_alone():
    arguments = draw_family("spikes_and_gaps", 0).arguments
    before = arguments["voltage_v"].copy()
    assert assess(**arguments, detail=True) == assess(**arguments, detail=True)
    np.testing.assert_array_equal(arguments["voltage_v"], before)
