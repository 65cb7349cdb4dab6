import math
from dataclasses import fields, replace

import numpy as np
import pytest

from engine.common import InputError, Message, from_stored, to_stored
from engine.simulation import (
    OURS,
    PLAN_PARAMETERS,
    PRESETS,
    Point,
    Score,
    StudyPlan,
    StudyResult,
    check_plan,
    run_study,
)
from engine.simulation.error_study import Outcome, score, simulate_record, study_point


def by_name(point):
    return {each.estimator: each for each in point.scores}


def test_the_published_preset_gives_the_known_errors_on_fedosovs_circuit():
    # Medians of an independent simulation. 80 records fix a median to about 15 %.
    published = PRESETS["published"]
    chosen = {name: published.estimators[name] for name in ("consecutive_pairs", "combined")}
    scores = by_name(study_point(replace(published, draws=80, estimators=chosen)))
    for name, expected_pct in (("consecutive_pairs", (88, 29)), ("combined", (1.1, 0.26))):
        found_pct = scores[name].source_current.median_pct, scores[name].admittance.median_pct
        assert found_pct == pytest.approx(expected_pct, rel=0.35)


def test_a_practical_circuit_has_the_powers_and_ratios_that_it_was_given():
    plan = StudyPlan(
        nominal_kv=20, short_circuit_mva=400, customer_mva=8, autonomous_ratio=3, moves="network"
    )
    draw = simulate_record(plan, 0)
    assert 3 * abs(draw.fundamental_voltage_v[0] * draw.fundamental_current_a[0]) == pytest.approx(8e6)
    assert draw.true_voltage_v == pytest.approx(3 * 0.04 * 20e3 / math.sqrt(3))
    # 20 kV and 400 MVA make 1 Ω, which is nearly all reactance.
    assert abs(1 / plan.network.admittance_s) == pytest.approx(5, rel=0.01)
    assert plan.network.autonomous_voltage_v == pytest.approx(0.8 * draw.limit_v)


def test_noise_and_fluctuation_have_the_stated_sizes():
    plan = StudyPlan(moves="customer", customer_fluctuation_pct=12, noise_pct=0, duration_s=3600)
    exact, noisy = simulate_record(plan, 0), simulate_record(replace(plan, noise_pct=3), 0)
    assert np.std((noisy.voltage_v / exact.voltage_v).real) == pytest.approx(0.01, rel=0.03)
    source_a = exact.true_admittance_s * exact.voltage_v - exact.current_a
    change = source_a / source_a.mean() - 1
    assert np.std(change) == pytest.approx(0.12, rel=0.1)
    # Ten windows are the time constant of 2 s.
    assert abs(np.corrcoef(change[10:], change[:-10])[0, 1]) == pytest.approx(1 / math.e, abs=0.06)


def test_an_innocent_customer_that_alone_moves_is_accused_only_by_the_published_estimator():
    plan = StudyPlan(moves="customer", autonomous_ratio=0.5, background_ratio=1.5, noise_pct=0.1, draws=10)
    scores = by_name(study_point(replace(plan, estimators={"combined": {}})))
    assert (scores[OURS].undetermined_pct, scores[OURS].admittance) == (100, None)
    assert scores["combined"].wrong_pct == 100


def test_a_clean_customers_errors_refer_to_the_limit():
    ours = study_point(StudyPlan(moves="network", autonomous_ratio=0, draws=10)).scores[0]
    assert ours.right_pct == 100
    assert 0 < ours.source_current.median_pct < 5


def test_a_score_counts_verdicts_and_survives_an_infinite_error():
    outcomes = [Outcome(True, (each / 100, 0, 0 if each < 8 else math.inf)) for each in range(1, 11)]
    found = score("any", outcomes + [Outcome(None, None)] * 9 + [Outcome(False, None)])
    assert (found.right_pct, found.undetermined_pct, found.wrong_pct, found.estimated_pct) == (50, 45, 5, 50)
    assert (found.admittance.median_pct, found.admittance.p90_pct) == pytest.approx((5, 9))
    assert found.autonomous_voltage.p90_pct == math.inf


def test_a_study_sweeps_through_the_chosen_point_repeats_itself_and_can_be_stored():
    plan, shares = StudyPlan(moves="network", duration_s=45, noise_pct=3, draws=10, estimators={}), []
    result = run_study(plan, shares.append)
    assert [point.duration_s for point in result.by_duration] == [15, 30, 45, 60, 120, 300, 600, 1800]
    assert [point.noise_pct for point in result.by_noise] == [0, 0.5, 1, 2, 3, 5]
    assert [point.fluctuation_pct for point in result.by_fluctuation] == [5, 10, 15, 20]
    errors_pct = [point.scores[0].admittance.median_pct for point in result.by_duration[-4:]]
    assert errors_pct[-1] < errors_pct[0] / 2
    assert result.chosen == study_point(plan) != study_point(replace(plan, seed=2))
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert from_stored(StudyResult, to_stored(result)) == result


def sweeps(by_duration, by_noise, by_fluctuation=(0, 0), wrong_pct=0, longest_s=600):
    def point(right_pct, duration_s=60, noise_pct=2, fluctuation_pct=10):
        scores = (Score(OURS, right_pct, 100 - right_pct - wrong_pct, wrong_pct, 0),)
        return Point(duration_s, noise_pct, fluctuation_pct, scores, Message("steady", "Nothing moved."))

    return StudyResult(
        point(by_duration[1]),
        tuple(
            point(share, duration_s=at) for share, at in zip(by_duration, (30, 60, longest_s), strict=True)
        ),
        tuple(point(share, noise_pct=at) for share, at in zip(by_noise, (0, 1, 2), strict=True)),
        tuple(point(share, fluctuation_pct=at) for share, at in zip(by_fluctuation, (10, 20), strict=True)),
    )


@pytest.mark.parametrize(
    ("result", "phrases"),
    [
        (sweeps((50, 90, 99), (99, 99, 90)), ["for 1 min with noise of at most 2 %", "even noise of 2"]),
        (sweeps((92, 80, 99), (99, 99, 80)), ["for 10 min", "only 1 min, with noise of at most 1 %"]),
        (sweeps((95, 95, 99), (99, 99, 80)), ["for 30 s", "Over 1 min, the noise may be up to 1 %"]),
        (sweeps((0, 0, 99), (0, 0, 0), longest_s=1800), ["for 30 min", "30 min help only if"]),
        (sweeps((92, 80, 70), (99, 80, 80)), ["for 30 s", "over 10 min, only 70 %"]),
        (sweeps((0, 0, 0), (99, 95, 0)), ["for 1 min with noise of at most 1 %", "no duration"]),
        (sweeps((0, 0, 0), (99, 0, 0), (0, 95)), ["no duration", "Nothing moved", "Nor does", "of 20 %"]),
        (sweeps((95, 95, 95), (95, 95, 95), wrong_pct=4), ["for 30 s", "even noise", "at worst 4 %"]),
    ],
)
def test_the_advice_follows_from_the_sweeps(result, phrases):
    for sentence, phrase in zip(result.advice, phrases, strict=True):
        assert phrase in sentence


@pytest.mark.parametrize(
    ("changes", "columns"),
    [
        ({"noise_pct": math.nan, "moves": "nobody"}, ["moves", "noise_pct"]),
        ({"estimators": {"combined": {"points": 1}}}, ["estimators"]),
        ({"autonomous_ratio": 0, "background_ratio": 0}, ["background_ratio"]),
        ({"customer_mva": 5000}, ["customer_mva"]),
        ({"duration_s": 3600, "draws": 200}, ["draws"]),
        (
            {"circuit": "equivalents", "customer_admittance_s": 0.1}
            | {"customer_admittance_deg": 90, "network_admittance_deg": -90},
            ["network_admittance_deg"],
        ),
    ],
)
def test_an_impossible_plan_is_refused_with_its_fields(changes, columns):
    with pytest.raises(InputError) as refused:
        check_plan(StudyPlan(**changes))
    assert [problem.column for problem in refused.value.problems] == columns


def test_every_field_of_a_plan_has_bounds():
    described = {each.name for group in PLAN_PARAMETERS.values() for each in group}
    assert described | {"estimators"} == {each.name for each in fields(StudyPlan)}
