"""Expected values are from the PyPI package comtrade 0.2.0, as listed beside the recordings."""

import json

import numpy as np
import pytest

from engine.formats import companions, describe, read

RECORDS = [
    "bus-110kv/2.cfg",
    "feeder-relay/real_1999_bin.cfg",
    "line-275kv/test1.cfg",
    "python-comtrade/sample_float32.cff",
    "python-comtrade/sample_iso8859-1_bin.cfg",
    "recorder-220kv/xtz.cfg",
    "transformer-relay/Comtrade1.cfg",
    "wisp/1.cfg",
    "wisp/4.CFG",
]


@pytest.mark.parametrize("name", RECORDS)
def test_a_real_record_matches_an_independent_reader(recordings, tmp_path, name):
    expected = json.loads((recordings / "reference.json").read_text(encoding="utf-8"))["files"][name]
    (record,) = describe(read(companions(recordings / name), tmp_path))["records"]
    assert record["samples"] == expected["samples"]
    assert record["channels"] == [
        each | {key: pytest.approx(each[key], rel=1e-9) for key in ("first", "rms")}
        for each in expected["channels"]
    ]


def test_the_truncated_record_says_exactly_what_is_missing(recordings, tmp_path):
    reading = read(companions(recordings / "truncated-cff/ascii_cff_2013.cff"), tmp_path)
    assert reading.recordings[0].samples == 186
    assert "186 of the 45600 rows declared, so 4.5414 s are missing" in reading.warnings[0]


@pytest.mark.parametrize(
    ("name", "rates_hz"),
    [
        ("wisp/1.cfg", [2403.4]),
        ("feeder-relay/real_1999_bin.cfg", [1601.3]),
        ("recorder-220kv/xtz.cfg", [3200, 50] * 2),
    ],
)
def test_stretches_follow_real_changes_of_rate_only(recordings, tmp_path, name, rates_hz):
    (recording,) = read(companions(recordings / name), tmp_path).recordings
    assert [each.rate_hz for each in recording.stretches] == pytest.approx(rates_hz, abs=0.05)
    assert (np.diff(recording.source.times_s(0, recording.samples)) > 0).all()
