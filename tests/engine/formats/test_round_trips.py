import json
from dataclasses import replace
from datetime import datetime, timedelta

import comtrade
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from engine.common import InputError
from engine.formats import (
    Channel,
    companions,
    limits,
    load_recording,
    read,
    save_recording,
    write_comtrade,
    write_phasor_table,
)

START = datetime.fromisoformat("2026-03-04T12:00:00.25-03:30")
CHANNELS = (
    Channel("Ua", "kV", "Ua", si_unit="V", si_factor=1e3, phase="A", circuit="Шины"),
    Channel("Ia", "A", "Ia", si_unit="A", ratio=120.0, skew_s=25e-6),
)
STEPS = {"ASCII": 1 / 99_998, "BINARY": 1 / 32_767, "BINARY32": 1e-9, "FLOAT32": 1e-7}
"""One step of each format, as a share of the peak."""
samples = arrays(
    float, st.tuples(st.just(2), st.integers(1, 30)), elements=st.floats(0, 1e6, width=32) | st.just(np.nan)
)


def everything(recording):
    rows = 0, recording.samples
    return np.vstack(
        [recording.source.times_s(*rows), recording.source.values(*rows, range(len(recording.channels)))]
    )


@given(samples, st.sampled_from(list(STEPS)), st.sampled_from([".cfg", ".cff"]), st.floats(50, 1e5))
def test_comtrade_comes_back_within_a_step_of_its_format(folder, values, data_format, suffix, rate_hz):
    values = values - 7
    chunks = iter(np.array_split(values, 3, axis=1))
    paths = write_comtrade(
        folder.path / f"r{suffix}", CHANNELS, chunks, rate_hz=rate_hz, start=START, data_format=data_format
    )
    recording, found, _ = folder.one({each.name: each.read_bytes() for each in paths})
    np.testing.assert_allclose(
        found, values, rtol=0, atol=STEPS[data_format] * np.nanmax(np.abs(values), initial=1)
    )
    assert (recording.channels, recording.start, recording.stretches[0].rate_hz) == (CHANNELS, START, rate_hz)


@pytest.mark.parametrize(("revision", "data_format"), [(1999, "ASCII"), (1999, "BINARY"), (2013, "FLOAT32")])
def test_an_independent_reader_reads_what_we_write(tmp_path, revision, data_format):
    values = np.random.default_rng(1).uniform(-100, 100, (2, 50))
    options = {"rate_hz": 1000, "start": START, "revision": revision, "data_format": data_format}
    peer = comtrade.load(*map(str, write_comtrade(tmp_path / "r.cfg", CHANNELS, values, **options)))
    np.testing.assert_allclose(peer.analog, values, atol=100 * STEPS[data_format])
    assert peer.start_timestamp == START.replace(tzinfo=None)


@settings(max_examples=12)
@given(values=samples, start=st.sampled_from([START, START.replace(tzinfo=None), None]))
@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_phasor_table_comes_back_as_written(folder, suffix, values, start):
    seconds = np.arange(values.shape[1]) * 0.200803
    times = [start + timedelta(seconds=each) for each in seconds] if start else seconds
    columns = {"=A, B:Ia_h5_A": values[0], "Ua_h1_deg": -values[1]}
    path = write_phasor_table(folder.path / f"t{suffix}", times, columns)
    recording, _, _ = folder.one({path.name: path.read_bytes()})
    # A workbook keeps 16 digits.
    np.testing.assert_allclose(everything(recording), [seconds, *columns.values()], rtol=1e-15)
    assert [each.name for each in recording.channels] == list(columns)
    assert recording.start == start if start else not recording.dated


@pytest.fixture(params=["waveform", "table"])
def original(request, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_CELLS", 64)
    values = np.random.default_rng(2).uniform(0, 9, (2, 100))
    values[1, 40] = np.nan
    if request.param == "waveform":
        (path,) = write_comtrade(tmp_path / "r.cff", CHANNELS, values, rate_hz=5, start=START)
    else:
        path = write_phasor_table(
            tmp_path / "t.csv", np.arange(100) / 5, {"Ua_h1_V": values[0], "*": values[1]}
        )
    return read(companions(path), tmp_path).recordings[0]


def test_the_stored_form_loses_nothing(original, tmp_path):
    save_recording(original, tmp_path / "stored [1]")
    stored = load_recording(tmp_path / "stored [1]")
    assert (stored, stored.start.tzinfo) == (original, original.start.tzinfo)
    np.testing.assert_array_equal(everything(stored), everything(original))
    np.testing.assert_array_equal(
        stored.source.values(15, 50, [1, 0, 1]), everything(original)[[2, 1, 2], 15:50]
    )
    assert stored.source.values(100, 100, [0]).shape == (1, 0)


def test_a_recording_without_channels_is_stored_too(original, tmp_path):
    save_recording(replace(original, channels=()), tmp_path / "stored")
    np.testing.assert_array_equal(everything(load_recording(tmp_path / "stored")), everything(original)[:1])


def test_a_time_range_becomes_a_row_range(original, tmp_path):
    save_recording(original, tmp_path / "stored")
    for recording in (original, load_recording(tmp_path / "stored")):
        assert recording.rows_between(0.1 * 6, 10) == (3, 50)
        assert recording.rows_between(-5, 0.01) == (0, 1)
        assert recording.rows_between(30, 40) == (100, 100)


def test_a_stored_form_of_another_version_is_refused(original, tmp_path):
    save_recording(original, tmp_path / "stored")
    manifest = tmp_path / "stored" / "recording.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format 99"):
        load_recording(tmp_path / "stored")
