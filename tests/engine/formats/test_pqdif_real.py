"""Expected values are from the pq-analyzer reader, as listed beside the recording, and from physics."""

import json

import numpy as np
import pytest

from engine import wiring
from engine.formats import Part, Statistic, companions, describe, read

NAME = "pqdif-380v/20220621T000000.pqd"
SIGNALS = ["Ua", "Ub", "Uc", "Ia", "Ib", "Ic"]


@pytest.fixture(scope="module")
def reading(recordings, tmp_path_factory):
    return read(companions(recordings / NAME), tmp_path_factory.mktemp("pqdif"))


def trend(reading, part, signal="", orders=(None,), statistic=Statistic.AVERAGE):
    recording = reading.recordings[2]
    found = [
        index
        for index, each in enumerate(recording.channels)
        if (each.part, each.signal, each.statistic) == (part, signal, statistic) and each.order in orders
    ]
    assert len(found) == len(orders)
    return recording.source.values(0, recording.samples, found)


def test_the_waveforms_match_an_independent_reader(recordings, reading):
    expected = json.loads((recordings / "reference.json").read_text(encoding="utf-8"))["files"][NAME]
    records = [each for each in describe(reading)["records"] if each["kind"] == "waveform"]
    for record, waveform in zip(records, expected["waveforms"], strict=True):
        assert record["start"] == waveform["start"]
        assert record["channels"] == [
            each | {key: pytest.approx(each[key], rel=1e-9) for key in ("first", "rms")}
            for each in waveform["channels"]
        ]


def test_the_day_in_the_files_name_is_two_trends(reading):
    found = [(each.start.isoformat(), each.period_s, each.duration_s) for each in reading.recordings[2:]]
    assert found == [("2022-06-21T00:00:00", 600, 86_400), ("2022-06-21T00:00:00", 7200, 86_400)]
    assert [each.part for each in reading.recordings[3].channels] == [Part.PLT] * 3
    assert trend(reading, Part.FREQUENCY) == pytest.approx(50, abs=0.1)


def test_the_waveforms_are_mapped_unaided(reading):
    survey = wiring.survey(reading.recordings[0])
    found = {each.signal: each.phase for group in wiring.groups(survey) for each in group.assignments}
    assert found == {f"Waveform of {quantity}{p.upper()}N": p for quantity in "VI" for p in "abc"}


@pytest.mark.parametrize("signal", SIGNALS)
def test_the_trend_agrees_with_the_waveform_before_the_dip(reading, signal):
    capture, table = reading.recordings[1:3]
    # The dip begins within the first five cycles, so two are taken.
    before = capture.source.values(0, 256, [(SIGNALS.index(signal) + 3) % 6])
    row = table.rows_between(0, (capture.start - table.start).total_seconds())[1] - 1
    # Voltage moves by a percent or so within ten minutes, and this load by a quarter.
    tolerance = 0.02 if signal[0] == "U" else 0.25
    assert np.sqrt(np.mean(before**2)) == pytest.approx(
        trend(reading, Part.RMS, signal)[0, row], rel=tolerance
    )


@pytest.mark.parametrize("signal", SIGNALS)
def test_the_distortion_is_that_of_the_harmonics(reading, signal):
    spectrum = trend(reading, Part.PERCENT if signal[0] == "U" else Part.MAGNITUDE, signal, range(1, 51))
    thd_pct = 100 * np.linalg.norm(spectrum[1:], axis=0) / spectrum[0]
    # The instrument averages each order, and the norm of averages is at most the average of the norms.
    assert (thd_pct <= 1.001 * trend(reading, Part.THD, signal)[0]).all()
    assert (thd_pct >= trend(reading, Part.THD, signal, statistic=Statistic.MINIMUM)[0]).all()
    assert np.median(thd_pct / trend(reading, Part.THD, signal)[0]) > 0.95


def test_the_unbalance_is_that_of_the_line_voltages(reading):
    """By the formula of IEC 61000-4-30, which needs no angles."""
    squares = np.concatenate([trend(reading, Part.RMS, each) for each in ("Uab", "Ubc", "Uca")]) ** 2
    root = np.sqrt(3 - 6 * (squares**2).sum(axis=0) / squares.sum(axis=0) ** 2)
    stated_pct = trend(reading, Part.NEGATIVE_UNBALANCE)[0]
    assert np.median(np.abs(100 * np.sqrt((1 - root) / (1 + root)) - stated_pct)) < 0.05


def test_each_average_lies_between_its_extremes(reading):
    low, mean, high = (
        trend(reading, Part.RMS, "Ub", statistic=Statistic(each))
        for each in ("minimum", "average", "maximum")
    )
    assert ((low < mean) & (mean < high)).all()


def test_the_instruments_slips_are_named(reading):
    warnings = {each.code: each for each in reading.warnings}
    assert warnings["pqdif_wrong_unit"].values["names"] == "Va H01, Vb H01, Vc H01"
    assert all(name in warnings["pqdif_mislabelled"] for name in ("Ia TDD", "Va IHD", "Ia IH Mag"))
