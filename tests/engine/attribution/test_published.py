import inspect

import numpy as np
import pytest
from scipy.interpolate import make_lsq_spline
from scipy.signal import savgol_filter

from engine.attribution import PUBLISHED, combined
from engine.attribution.published import consecutive_pairs, skipping, trimmed_pairs
from engine.attribution.published_smoothing import broken_lines, local_polynomials, running_means
from engine.simulation.families import source_model

CUSTOMER_S, CUSTOMER_A, NETWORK_S, NETWORK_A = 0.02 - 0.01j, 3 + 4j, 0.03 - 0.4j, 60 - 20j
each_estimator = pytest.mark.parametrize(
    "estimate", [each.function for each in PUBLISHED.values()], ids=list(PUBLISHED)
)


def walk(seed, windows=900):
    return 1 + 0.01 * np.cumsum(np.random.default_rng(seed).standard_normal((windows, 2)) @ [1, 1j])


def record(customer=1.0, network=1.0):
    voltage_v = (CUSTOMER_A * customer + NETWORK_A * network) / (CUSTOMER_S + NETWORK_S)
    return voltage_v, CUSTOMER_S * voltage_v - CUSTOMER_A * customer


def figures(found):
    return pytest.approx((found.admittance_s, found.source_current_a), rel=1e-7)


@each_estimator
def test_it_is_exact_where_only_the_network_moves(estimate):
    assert figures(estimate(*record(network=walk(1)))) == (CUSTOMER_S, CUSTOMER_A)


@each_estimator
def test_it_mistakes_the_network_for_the_customer_where_only_the_customer_moves(estimate):
    assert figures(estimate(*record(customer=walk(2)))) == (-NETWORK_S, -NETWORK_A)


@each_estimator
@pytest.mark.parametrize("row", [0, 1])
def test_it_never_reaches_across_a_gap(estimate, row):
    # The customer's source doubles inside the gap, which would spoil the admittance of any pair across it.
    series = record(np.where(np.arange(900) > 400, 2.0, 1.0), walk(3))
    series[row][400] = np.nan
    assert estimate(*series).admittance_s == pytest.approx(CUSTOMER_S, rel=1e-7)


@each_estimator
@pytest.mark.parametrize(
    "values", [[], [1j], [0] * 9, [0.1 + 0.7j] * 700, [np.nan] * 9, [1, np.nan, 2, np.inf, 3]]
)
def test_it_gives_nothing_where_nothing_can_be_paired(estimate, values):
    assert estimate(np.array(values), np.array(values)) is None


@each_estimator
@pytest.mark.parametrize("windows", [2, 5, 6, 50])
def test_it_answers_on_a_record_shorter_than_its_smoothing(estimate, windows):
    assert figures(estimate(*record(network=walk(4, windows)))) == (CUSTOMER_S, CUSTOMER_A)


@pytest.mark.parametrize("estimator", PUBLISHED.values(), ids=list(PUBLISHED))
def test_the_table_lists_every_setting_with_its_default_and_usable_bounds(estimator):
    keywords = list(inspect.signature(estimator.function).parameters.values())[2:]
    assert {each.name: each.default for each in estimator.settings} == {k.name: k.default for k in keywords}
    for setting in estimator.settings:
        for value in setting.choices or (setting.lowest, setting.highest):
            found = estimator.function(*record(network=np.linspace(1, 2, 900)), **{setting.name: value})
            assert figures(found) == (CUSTOMER_S, CUSTOMER_A)


def test_skipping_weights_each_pair_by_the_windows_that_it_spans():
    # Half the range is 5 V: windows 0 and 3 give 1 S, windows 3 and 4 give 5 S.
    found = skipping(np.array([0, 1, 2, 5, 10]), np.array([0, 9, 9, 5, 30]), step_pct=50, watch="voltage")
    assert found.admittance_s == pytest.approx((3 * 1 + 1 * 5) / 4)


def test_trimming_drops_the_smallest_and_the_largest_step():
    voltage_v, current_a = np.cumsum([0, 1, 2, 3, 4, 5]), np.cumsum([0, 99, 2, 3, 4, 99])
    assert trimmed_pairs(voltage_v, current_a, trim_pct=20, watch="voltage").admittance_s == pytest.approx(1)


def test_the_smoothers_agree_with_scipy_and_numpy():
    rows = np.array([walk(5), walk(6)])
    expected = savgol_filter(rows.real, 51, 3) + 1j * savgol_filter(rows.imag, 51, 3)
    assert local_polynomials(rows, 51, 3) == pytest.approx(expected)
    assert running_means(rows, 7)[1, :-6] == pytest.approx(np.convolve(rows[1], np.ones(7) / 7, "valid"))


def test_the_broken_line_keeps_the_corners_and_fits_by_least_squares():
    windows, corners = np.arange(300), [0, 70, 210, 299]
    rows = np.array([np.interp(windows, corners, each) for each in ([0, 9j, 2, 7], [1, 4, -3j, 0])])
    rows += 1e-3 * np.random.default_rng(7).standard_normal(rows.shape)
    expected = make_lsq_spline(windows, rows.T, [0, *corners, 299], k=1)(windows).T
    assert broken_lines(rows, 4) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("estimate", "settings", "expected_pct"),
    [(consecutive_pairs, {}, (88, 29)), (combined, {"points": 501, "step_pct": 30}, (1.1, 0.26))],
)
def test_median_errors_on_fedosovs_circuit_match_an_independent_simulation(estimate, settings, expected_pct):
    # The expected medians of J and Y come from other code and other draws; 200 draws fix one to about 10 %.
    errors = []
    for draw in map(source_model, range(200)):
        found = estimate(draw.voltage_v, draw.current_a, **settings)
        errors.append(
            [found.source_current_a / draw.true_source_a, found.admittance_s / draw.true_admittance_s]
        )
    assert 100 * np.median(np.abs(np.array(errors) - 1), axis=0) == pytest.approx(expected_pct, rel=0.3)
