from dataclasses import fields, replace

import numpy as np
import polars as pl
import pytest

from engine.common import InputError
from engine.metering import Windows, join, load_windows, on_grid, save_windows


def series(times_s, orders=(1, 5), feeders=("Mill",), phases=3):
    """Each phasor is its order plus j times its time, so that it can be recognised anywhere."""
    times_s = np.array(times_s, dtype=float)
    values = np.add.outer(orders, 1j * times_s) * np.arange(1, phases + 1)[:, None, None]
    values = values.astype(np.complex64)
    currents_a = {name: values * len(name) for name in feeders}
    start_us = 1_772_445_600_000_000 + np.rint(times_s * 1e6).astype(np.int64)
    return Windows(start_us, 0.2, 50 + times_s, times_s == 0.2, orders, values, currents_a)


def assert_same(found, expected):
    for field in fields(Windows):
        np.testing.assert_equal(getattr(found, field.name), getattr(expected, field.name), field.name)
    assert found.voltage_v.dtype == np.complex64


def test_missing_time_becomes_missing_windows():
    filled = on_grid(series([0, 0.2, 0.8, 1.01]))
    assert (filled.start_us - filled.start_us[0]).tolist() == [0, 200e3, 400e3, 600e3, 800e3, 1010e3]
    assert filled.currents_a["Mill"][0, 1] / 4 == pytest.approx(
        5 + 1j * np.array([0, 0.2, np.nan, np.nan, 0.8, 1.01]), nan_ok=True
    )
    assert filled.flagged.tolist() == [False, True, False, False, False, False]


@pytest.mark.parametrize("times_s", [[], [1], [0, 0.21, 0.39]])
def test_a_series_without_gaps_is_on_the_grid_already(times_s):
    assert_same(on_grid(series(times_s)), series(times_s))


def test_a_gap_of_a_year_stays_a_gap_of_bounded_size():
    filled = on_grid(series([0, 0.4, 3e7]))
    assert len(filled) < 4000
    assert np.flatnonzero(np.isfinite(filled.voltage_v[0, 0])).tolist() == [0, 2, len(filled) - 1]
    assert (np.diff(filled.start_us) > 0).all()


def test_joining_sorts_and_takes_the_union_of_orders_and_feeders():
    late = replace(series([1, 1.2], (1, 7), ("Mill", "Bakery")), two_currents=("Bakery",))
    joined = join([late, series([]), series([0, 0.2])])
    expected = series([0, 0.2, 1, 1.2], (1, 5, 7), ("Mill", "Bakery"))
    for phasors in (expected.voltage_v, *expected.currents_a.values()):
        phasors[:, 1, 2:] = phasors[:, 2, :2] = np.nan
    expected.currents_a["Bakery"][..., :2] = np.nan
    assert_same(joined, replace(expected, two_currents=("Bakery",)))


def test_rows_that_two_recordings_share_count_once():
    assert_same(join([series([0.2, 0.4, 0.6]), series([0, 0.2, 0.4])]), series([0, 0.2, 0.4, 0.6]))


@pytest.mark.parametrize(
    ("other", "code"),
    [
        (series([0.3, 0.5]), "recordings_overlap"),
        (series([0.5, 0.7]), "recordings_overlap"),
        (replace(series([0.4]), voltage_v=series([9]).voltage_v), "recordings_overlap"),
        (series([5], phases=1), "recordings_unlike"),
        (replace(series([5]), window_s=3), "recordings_unlike"),
    ],
)
def test_recordings_that_contradict_each_other_are_not_joined(other, code):
    with pytest.raises(InputError) as error:
        join([series([0, 0.2, 0.4]), other])
    assert error.value.problems[0].cause.code == code


@pytest.mark.parametrize(
    "windows",
    [
        series([]),
        series([0], feeders=(), phases=1),
        replace(
            on_grid(series([0, 0.2, 0.9], feeders=("Цех *", "^U.*$"))),
            zero_sequence_voltage=False,
            two_currents=("Цех *",),
        ),
    ],
)
def test_stored_windows_come_back_exactly(windows, tmp_path):
    save_windows(windows, tmp_path / "[a]*.parquet")
    assert_same(load_windows(tmp_path / "[a]*.parquet"), windows)


def test_a_few_orders_and_feeders_can_be_loaded_alone(tmp_path):
    windows = replace(series([0, 0.2], (1, 5, 7), ("Mill", "Bakery")), two_currents=("Mill",))
    save_windows(windows, tmp_path / "all.parquet")
    loaded = load_windows(tmp_path / "all.parquet", orders=[7, 9], feeders=["Bakery", "Nobody"])
    assert_same(loaded, series([0, 0.2], (1, 7), ("Bakery",)))


def test_a_file_of_another_format_is_refused(tmp_path):
    pl.DataFrame({"a": [1]}).write_parquet(tmp_path / "a", metadata={"pqledger.windows": '{"version": 99}'})
    with pytest.raises(InputError, match="cannot read the stored series"):
        load_windows(tmp_path / "a")
