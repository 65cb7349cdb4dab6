from collections import Counter

import numpy as np
import pytest

from engine.attribution import Basis, KnownAdmittance, Rejection, assess, judge
from engine.common import PhaseSequence, to_phases
from engine.simulation import draw_phase_family
from engine.simulation.families_bus import first_order, white

pytestmark = pytest.mark.filterwarnings("error")

ZERO, POSITIVE, NEGATIVE = PhaseSequence
WINDOWS, LIMIT_V, CUSTOMER_S, NETWORK_S = 3000, 230.9, 0.05 - 0.01j, 0.02 - 0.4j
COMMON = {
    "order": 5,
    "limit_v": LIMIT_V,
    "fundamental_voltage_v": np.full(WINDOWS, 5773.5 + 0j),
    "fundamental_current_a": np.full(WINDOWS, 290 - 115j),
    "short_circuit_mva": 200.0,
}
BALANCED, LINE_TO_LINE = np.diag([0, 1, 1]), np.array([[0, 0, 0], [0, 1, -1], [0, -1, 1]])


def phases(own, background, shape=BALANCED, movement=0.2):
    """Voltages and currents of a load that alone would make `own` limits in each sequence."""
    rng = np.random.default_rng(0)
    network_v = np.array([each * (1 + movement * first_order(rng, WINDOWS, 50)) for each in background])
    source_a = CUSTOMER_S * LIMIT_V * (shape @ own)[:, None]
    voltage_v = np.linalg.solve(
        NETWORK_S * np.eye(3) + CUSTOMER_S * shape, source_a + NETWORK_S * LIMIT_V * network_v
    )
    exact = to_phases(voltage_v), to_phases(CUSTOMER_S * shape @ voltage_v - source_a)
    return [each * (1 + 0.005 * white(rng, each.size).reshape(3, -1)) for each in exact]


def verdicts(family):
    draws = (draw_phase_family(family, seed) for seed in range(200_000, 200_010))
    return Counter(judge(**each.arguments, leading=(NEGATIVE,)).verdict for each in draws)


@pytest.mark.parametrize("shape", [BALANCED, LINE_TO_LINE], ids=["balanced load", "line-to-line load"])
def test_traction_at_seven_tenths_in_two_sequences_exceeds_in_its_worst_phase(shape):
    result = judge(*phases([0, 0.7, -0.7], [0, 0.3, 1], shape), leading=(NEGATIVE,), **COMMON)
    assert (result.verdict, result.reason.code) == ("exceeds", "exceeds_in_phase")
    assert result.worst_phase in "bc"
    assert result.autonomous_voltage_v == pytest.approx(0.7 * 3**0.5 * LIMIT_V, rel=0.02)
    assert [each.sequence for each in result.sequences] == [NEGATIVE, POSITIVE]
    assert [each.admittance_s for each in result.sequences] == pytest.approx([CUSTOMER_S] * 2, rel=0.03)
    assert [each.autonomous_voltage_v for each in result.sequences] == pytest.approx(
        [0.7 * LIMIT_V] * 2, rel=0.03
    )


@pytest.mark.parametrize(("size", "code"), [(0.2, "within_in_phases"), (0.45, "line_to_line")])
def test_a_line_to_line_load_is_within_only_if_one_phase_could_bear_its_whole_voltage(size, code):
    result = judge(*phases([0, size, -size], [0, 0.3, 1], LINE_TO_LINE), leading=(NEGATIVE,), **COMMON)
    assert result.reason.code == code


def test_a_worst_phase_at_the_limit_is_unsettled():
    size = 3**-0.5
    result = judge(*phases([0, size, -size], [0, 0.3, 1]), leading=(NEGATIVE,), **COMMON)
    assert (result.verdict, result.reason.code) == ("undetermined", "phases_unsettled")


@pytest.mark.parametrize("family", ["traction", "traction_beside_balanced_load"])
def test_random_traction_is_never_within(family):
    found = verdicts(family)
    assert found["within"] == 0 < found["exceeds"]


def test_a_source_counts_in_a_sequence_whose_current_is_under_the_floor():
    record = draw_phase_family("traction_beside_balanced_load", 115)
    result = judge(**record.arguments, leading=(NEGATIVE,))
    assert result.sequences[0].verdict == "negligible"
    assert result.verdict != "within"
    assert result.autonomous_interval_v[1] >= record.true_voltage_v


@pytest.mark.parametrize("family", ["clean_beside_traction", "clean_on_four_wires", "passive_line_to_line"])
def test_a_passive_load_on_an_unbalanced_bus_is_within(family):
    found = verdicts(family)
    assert found["exceeds"] == 0
    assert found["within"] >= 9


def test_a_passive_load_of_unequal_phases_is_not_accused():
    assert verdicts("passive_unequal_phases")["exceeds"] == 0


def test_sequences_of_mere_noise_are_left_out():
    result = judge(*phases([0, 0, 3], [0, 0, 1]), leading=(NEGATIVE,), **COMMON)
    assert (result.verdict, [each.sequence for each in result.sequences]) == ("exceeds", [NEGATIVE])


def test_a_known_admittance_serves_both_sequences_of_a_quiet_record():
    known = {NEGATIVE: KnownAdmittance(CUSTOMER_S, 0.05, Basis.DECLARED)}
    record = phases([0, 2, -2], [0, 0.2, 0.5], movement=0)
    result = judge(*record, leading=(NEGATIVE,), known=known, **COMMON)
    assert (result.verdict, result.basis, result.reason.code) == ("exceeds", "declared", "exceeds_declared")


def test_unbalance_is_judged_in_its_sequence_alone():
    record = phases([0, 0, 0.7], [0, 25, 1], movement=0.1)
    result = judge(*record, leading=(NEGATIVE,), **COMMON | {"order": 1, "short_circuit_mva": 40.0})
    assert (result.verdict, len(result.sequences), result.worst_phase) == ("within", 1, None)


def test_a_single_phase_is_assessed_as_it_is():
    voltage_v, current_a = (each[:1] for each in phases([0, 0, 3], [0, 0, 1]))
    result = judge(voltage_v, current_a, leading=(NEGATIVE,), **COMMON | {"short_circuit_mva": None})
    assert result.sequences == (assess(voltage_v[0], current_a[0], **COMMON | {"short_circuit_mva": None}),)
    assert result.verdict == "exceeds"


def test_only_a_zero_sequence_that_stands_out_rejects_windows():
    voltage_v, current_a = phases([0, 0, 3], [1.5, 0, 1])
    voltage_v[:, 500:540] += 20 * LIMIT_V
    (assessment,) = judge(voltage_v, current_a, leading=(NEGATIVE,), **COMMON).sequences
    assert assessment.evidence.rejected[Rejection.ZERO_SEQUENCE] == 40


@pytest.mark.parametrize("windows", [0, 1, 70])
@pytest.mark.parametrize("value", [0, np.nan, 1 + 1j])
def test_degenerate_records_decide_nothing_and_raise_nothing(windows, value):
    series = np.full(windows, value, dtype=np.complex64)
    record = np.array([0 * series, series, -series])
    settings = COMMON | {"fundamental_voltage_v": series, "fundamental_current_a": series}
    assert judge(record, record, leading=(POSITIVE, NEGATIVE), **settings).verdict in (
        "undetermined",
        "negligible",
    )
