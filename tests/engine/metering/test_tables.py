from dataclasses import replace

import numpy as np
import pytest

from engine.common import InputError
from engine.formats import Channel, Part, Recording, RecordKind
from engine.metering import join, load_windows, on_grid, save_windows
from tests.engine.metering.analytic import (
    START,
    Arrays,
    mapped,
    metered,
    spectrum,
    stacked,
    starts_s,
    worst_error,
)

TRUTH = spectrum(3)
TIMES = np.arange(20) * 3.0
PARTS = {"deg": Part.ANGLE, "pct": Part.PERCENT, "V": Part.MAGNITUDE, "kV": Part.MAGNITUDE}


def columns():
    """The truth as an instrument without a common reference gives it: every order spins."""
    spinning = TRUTH[..., None] * np.exp(0.9j * np.outer([1, 2, 3], range(20)))
    found = {}
    for signal, orders in zip(["Ua", "Ub", "Uc", "Ia", "Ib", "Ic"], spinning, strict=True):
        for order, phasors in enumerate(orders, 1):
            found[signal, order, "V"] = np.abs(phasors)
            found[signal, order, "deg"] = np.angle(phasors, deg=True)
    return found


def table(found, times=TIMES):
    channels = tuple(
        Channel(f"{signal}{order}{unit}", unit, signal, PARTS[unit], order, si_factor=1000 ** (unit == "kV"))
        for signal, order, unit in found
    )
    source = Arrays(times, np.array(list(found.values())))
    return Recording("table", RecordKind.PHASORS, START, len(times), times[-1] + 3, channels, source)


def test_rows_become_windows_on_the_common_reference():
    windows = metered(table(columns()), start_s=6, stop_s=15)
    assert starts_s(windows).tolist() == [6, 9, 12]
    assert (windows.window_s, windows.orders) == (3, (1, 2, 3))
    assert worst_error(windows, TRUTH) < 1e-5
    assert np.isnan(windows.frequency_hz).all()


def test_a_lone_row_has_the_usual_step_and_no_row_is_no_error():
    assert metered(table(columns()), start_s=56).window_s == 3
    assert metered(table(columns()), start_s=58).voltage_v.shape == (3, 3, 0)


def test_percent_is_of_the_same_signals_primary_fundamental():
    found = columns()
    found["Ub", 3, "pct"] = 100 * found.pop(("Ub", 3, "V")) / found["Ub", 1, "V"]
    found["Ub", 1, "kV"] = found.pop(("Ub", 1, "V")) / 1000 / 4
    found["Ub", 2, "V"] /= 4
    for order in (1, 2, 3):
        found["Ub", order, "deg"] += 180
    assignments = list(mapped().assignments)
    assignments[1] = replace(assignments[1], ratio=4, inverted=True)
    assert worst_error(metered(table(found), replace(mapped(), assignments=(*assignments,))), TRUTH) < 1e-5


def test_what_the_table_does_not_state_is_missing():
    found = columns()
    del found["Ia", 2, "deg"], found["Ib", 3, "V"], found["Ib", 3, "deg"]
    found["Ia", 2, "V"][4] = 0
    found["Uc", 3, "V"][7] = -999
    found["Ub", 1, "deg"][9] = np.nan
    expected = np.repeat(TRUTH[..., None], 20, axis=-1)
    expected[3, 1] = expected[4, 2] = expected[2, 2, 7] = expected[:, :, 9] = np.nan
    expected[3, 1, 4] = 0
    assert stacked(metered(table(found))) == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_rows_are_flagged_from_the_fundamental_with_hysteresis():
    found = columns()
    found["Ub", 1, "V"][3:10] *= [0.91, 0.85, 0.91, 0.93, 1.09, 1.12, 1.0]
    assert np.flatnonzero(metered(table(found)).flagged).tolist() == [4, 5, 8]
    assert metered(table(found), start_s=15).flagged[0]


def test_a_repeated_row_counts_once_but_one_time_cannot_have_two_values():
    found, times = columns(), np.sort([*TIMES[:-1], 12])
    assert len(metered(table(found, times))) == 19
    found["Ia", 2, "V"][5] *= 2
    with pytest.raises(InputError, match="same time, at 2026-03-02 10:00:12"):
        metered(table(found, times))


def test_a_table_without_the_fundamentals_angle_is_refused():
    found = columns()
    del found["Ub", 1, "deg"]
    with pytest.raises(InputError, match="fundamental of “Ub”"):
        metered(table(found))


def without_angles(order):
    return {key: each for key, each in columns().items() if (key[0][0], *key[1:]) != ("U", order, "deg")}


def test_a_voltage_without_angles_keeps_its_magnitudes_through_gaps_joins_and_storage(tmp_path):
    bare = metered(table(without_angles(3)), start_s=6, stop_s=15)
    assert (bare.orders, list(bare.voltage_magnitudes_v)) == ((1, 2, 3), [3])
    assert np.isnan(bare.voltage_v[:, 2]).all()
    whole = metered(table(columns()), start_s=18, stop_s=24)
    assert not whole.voltage_magnitudes_v
    save_windows(on_grid(join([whole, bare, bare])), tmp_path / "windows")
    expected = np.outer(np.abs(TRUTH[:3, 2]), [1, 1, 1, np.nan, 1, 1])
    loaded = load_windows(tmp_path / "windows")
    assert loaded.voltage_magnitudes_v[3] == pytest.approx(expected, rel=1e-5, nan_ok=True)
    assert not load_windows(tmp_path / "windows", orders=[2]).voltage_magnitudes_v


def test_the_magnitudes_of_line_voltages_are_divided_by_root_three():
    lines = {"Ua": "Uab", "Uc": "Uca"}
    found = {(lines.get(key[0], key[0]), *key[1:]): each for key, each in without_angles(3).items()}
    magnitudes_v = metered(table(found), mapped("Uab Uca")).voltage_magnitudes_v[3][:, 0]
    expected = np.abs(TRUTH[:3, 2]) * [1, np.nan, 1] / 3**0.5
    assert magnitudes_v == pytest.approx(expected, rel=1e-5, nan_ok=True)
