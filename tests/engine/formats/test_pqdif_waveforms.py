from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats import RecordKind, load_recording, save_recording
from tests import pqdif_writer as pq
from tests.pqdif_writer import INCREMENT, SCALED, START, VALUES, Series, simple, waveform

RAMP = [1.0, 2.0, 3.0, 4.0]


def wave(rate_hz, orders=(1, 5, 23), seconds=0.2, start_s=0.0):
    times_s = start_s + np.arange(round(seconds * rate_hz)) / rate_hz
    return sum(100 / order * np.cos(2 * np.pi * 50 * order * times_s + order) for order in orders)


@given(
    seed=st.integers(0, 2**32),
    dtype=st.sampled_from(["i1", "i2", "i4", "u1", "u2", "u4", "f4", "f8"]),
    count=st.integers(2, 300),
    rate_hz=st.sampled_from([1000, 6400, 15360, 1e6]),
    scaled=st.booleans(),
    incremental=st.booleans(),
    compressed=st.booleans(),
    link_to_end=st.booleans(),
)
def test_waveforms_come_back_as_written(
    folder, seed, dtype, count, rate_hz, scaled, incremental, compressed, link_to_end
):
    raw = np.random.default_rng(seed).integers(-99, 99, (2, count)).astype(dtype)
    times = None if incremental else Series("time", "s", np.arange(count) / rate_hz)
    options = {"storage": VALUES | SCALED * scaled, "stated": {"scale": 0.25, "offset": -3.0}}
    channels = [waveform(name, raw[n], rate_hz, times, **options) for n, name in enumerate(["Ua", "Ib"])]
    content = simple(*channels, compressed=compressed, link_to_end=link_to_end)
    recording, values, warnings = folder.one({"any name": content})
    assert (values == (raw.astype(float) * 0.25 - 3 if scaled else raw)).all()
    assert (recording.kind, recording.start, recording.nominal_frequency_hz) == ("waveform", START, 50)
    assert [each.rate_hz for each in recording.stretches] == pytest.approx([rate_hz])
    assert [(each.si_unit, each.phase) for each in recording.channels] == [("V", "a"), ("A", "b")]
    assert not warnings


def test_a_recording_survives_the_store(folder, tmp_path):
    recording, values, _ = folder.one({"a.pqd": simple(waveform("Ua", wave(6400)))})
    save_recording(recording, tmp_path)
    assert load_recording(tmp_path) == recording
    assert (load_recording(tmp_path).source.values(5, 9999, [0]) == values[:, 5:]).all()


def test_samples_before_the_trigger_move_the_start(folder):
    recording, _, _ = folder.one(
        {"a.pqd": simple(waveform("Ua", RAMP, times=pq.clock(4, 0.001, offset=-0.5)))}
    )
    assert recording.start == START - timedelta(seconds=0.5)
    assert recording.source.times_s(0, 4) == pytest.approx([0, 0.001, 0.002, 0.003])


def test_each_run_of_an_increment_follows_the_one_before(folder):
    times = Series("time", "s", [3, 10, 0.001, 10, 0.02, 10, 0.001], storage=INCREMENT)
    recording, _, _ = folder.one({"a.pqd": simple(waveform("Ua", [0.0] * 30, times=times))})
    found = [(each.first, each.start_s, each.rate_hz) for each in recording.stretches]
    assert np.array(found) == pytest.approx(np.array([(0, 0, 1000), (10, 0.01, 50), (20, 0.21, 1000)]))


@pytest.mark.parametrize(
    "times",
    [
        Series("time", "cycles", [0, 0.05, 0.1, 0.15]),
        Series("time", "s", np.arange(4, dtype="i2"), storage=VALUES | SCALED, stated={"scale": 0.001}),
        Series("time", "stamp", pq.stamps(*(START + timedelta(milliseconds=n) for n in range(4)))),
    ],
)
def test_time_may_be_in_cycles_ticks_or_dates(folder, times):
    recording, _, _ = folder.one({"a.pqd": simple(waveform("Ua", RAMP, times=times))})
    assert (recording.start, recording.stretches[0].rate_hz) == (START, pytest.approx(1000))


def test_shared_times_keep_their_owners_scale(folder):
    owner = Series("time", "s", [1, 4, 1], storage=INCREMENT | SCALED, stated={"scale": 0.001})
    chain = [Series("time", "s", stated={"share_channel": n, "share_series": 0}) for n in (0, 1)]
    channels = [waveform(f"U{p}", RAMP, times=t) for p, t in zip("abc", [owner, *chain], strict=True)]
    recording, values, warnings = folder.one({"a.pqd": simple(*channels)})
    assert (values.shape, recording.stretches[0].rate_hz, warnings) == ((3, 4), 1000, {})


@pytest.mark.parametrize("rounded", [lambda t: t.round(5), lambda t: (t + 20).astype("f4")])
def test_rounded_times_are_one_stretch_but_a_lost_sample_is_a_gap(folder, rounded):
    times = Series("time", "s", rounded(np.delete(np.arange(2001), 700) / 15360))
    recording, _, warnings = folder.one({"a.pqd": simple(waveform("Ua", [0.0] * 2000, times=times))})
    assert [each.count for each in recording.stretches] == [700, 1300]
    assert warnings["time_gaps"].values["count"] == 1


def test_a_rate_that_follows_the_line_keeps_each_samples_time(folder):
    times_s = np.r_[0, np.cumsum(np.repeat([1 / 6400, 1 / 6390], 640))]
    content = simple(waveform("Ua", times_s, times=Series("time", "s", times_s)))
    recording, _, warnings = folder.one({"a.pqd": content})
    assert (recording.source.times_s(0, 9999) == times_s).all()
    assert "varying_rate" in warnings


@pytest.mark.parametrize(("rate_hz", "start_s"), [(6400, 0), (7680, 0), (12800, 30e-6)])
def test_a_current_at_other_times_is_interpolated_to_the_voltages(folder, rate_hz, start_s):
    current = wave(rate_hz, (1, 5, 49), start_s=start_s)
    times = pq.clock(len(current), 1 / rate_hz, offset=float(start_s))
    content = simple(waveform("Ua", wave(12800), 12800), waveform("Ia", current, times=times))
    recording, values, warnings = folder.one({"a.pqd": content})
    skipped = 2560 - recording.samples
    assert (skipped, recording.start) == ((1, START + timedelta(microseconds=78)) if start_s else (0, START))
    assert (values[0] == wave(12800)[skipped:]).all()
    assert values[1, 70:-70] == pytest.approx(wave(12800, (1, 5, 49))[skipped:][70:-70], abs=0.01)
    assert warnings["pqdif_interpolated"].values["names"] == "Ia"


def test_orders_that_a_slow_current_cannot_hold_are_not_shown_as_zero(folder):
    content = simple(waveform("Ua", wave(12800, (1, 5, 23, 41)), 12800), waveform("Ia", wave(3200), 3200))
    recording, values, warnings = folder.one({"a.pqd": content})
    assert [each.rate_hz for each in recording.stretches] == [3200]
    # Merely dropping samples would fold order 41 onto order 23.
    assert values[0, 32:-32] == pytest.approx(wave(3200)[32:-32], abs=0.01)
    assert warnings["pqdif_thinned"].values["names"] == "Ua"


@pytest.mark.parametrize(("rate_hz", "seconds"), [(1e6, 0.002), (6400, 0.05), (100, 0.2)])
def test_channels_that_cannot_be_matched_are_recordings_of_their_own(folder, rate_hz, seconds):
    other = waveform("Ia", wave(rate_hz, seconds=seconds), rate_hz)
    reading = folder.read({"a.pqd": simple(waveform("Ua", wave(6400)), other)})
    assert [each.stretches[0].rate_hz for each in reading.recordings] == [6400, rate_hz]
    assert len({each.name for each in reading.recordings}) == 2
    assert [each.code for each in reading.warnings] == ["pqdif_separate"]


def test_a_wrong_unit_yields_to_the_quantity(folder):
    channel = waveform("Ua", RAMP)
    channel.series[1].unit = "A"
    recording, _, warnings = folder.one({"a.pqd": simple(channel)})
    assert (recording.channels[0].unit, recording.channels[0].si_unit) == ("A", "V")
    assert "pqdif_wrong_unit" in warnings


def test_placeholders_are_missing_and_excess_values_are_named(folder):
    channel = waveform("Ua", np.array([1, np.inf, 3.4028e38, 4, 5], "f4"), times=pq.clock(4, 0.001))
    _, values, warnings = folder.one({"a.pqd": simple(channel)})
    np.testing.assert_equal(values, [[1, np.nan, np.nan, 4]])
    assert set(warnings) == {"missing_values", "pqdif_unequal"}


def test_what_is_no_series_in_time_is_named(folder):
    channels = [
        waveform("Ua", RAMP),
        waveform("Ub", RAMP, times=Series("time", "s", [0, 2, 1, 3])),
        pq.Channel("Dips", "events", [pq.clock(4, 1), Series("value", "V", RAMP)]),
        pq.Channel("Spread", "histogram", [Series("value", "V", RAMP)]),
        pq.log("Comment", "text"),
    ]
    _, _, warnings = folder.one({"a.pqd": simple(*channels)})
    assert warnings["pqdif_left_out"].values["names"] == "Dips, Spread, Comment"
    assert warnings["pqdif_no_time"].values["names"] == "Ub"
    assert folder.codes({"a.pqd": simple(*channels[2:])}) == ["pqdif_left_out", "pqdif_empty"]


def test_each_observation_takes_the_source_and_settings_before_it(folder):
    first, second = [waveform("Ua", RAMP)], [waveform("Ic", RAMP)]
    ratio = {"index": 0, "system_side": 10_000.0, "monitor_side": 100.0}
    records = [
        *(pq.source(first), pq.settings(ratio, use_transducer=True, nominal_frequency=60.0)),
        *(pq.observation(first), pq.settings(ratio, use_transducer=False), pq.observation(first)),
        pq.settings(ratio | {"monitor_side": 50.0}, use_transducer=True, effective=START),
        pq.settings(ratio, use_transducer=True, effective=START + timedelta(days=1)),
        *(pq.observation(first), pq.source(second), pq.observation(second)),
    ]
    recordings = folder.read({"a.pqd": pq.pack(records)}).recordings
    assert [(r.channels[0].name, r.channels[0].ratio, r.nominal_frequency_hz) for r in recordings] == [
        *[("Ua", 100, 60), ("Ua", 1, None), ("Ua", 200, None), ("Ic", 1, None)]
    ]
    assert {(r.kind, r.source.values(0, 1, [0]).item()) for r in recordings} == {(RecordKind.WAVEFORM, 1)}


def test_corrections_that_are_not_made_are_named(folder):
    channels = [waveform("Ua", RAMP), waveform("Ub", RAMP)]
    each = [{"index": 0, "calibration_ratio": 1.02, "skew": 1e-5}, {"index": 1, "monitor_side": 0.0}]
    settings = pq.settings(*each, use_calibration=True, use_transducer=True)
    recording, _, warnings = folder.one(
        {"a": pq.pack([pq.source(channels), settings, pq.observation(channels)])}
    )
    assert recording.channels[0].skew_s == 1e-5
    named = {code: each.values["names"] for code, each in warnings.items()}
    assert named == {"pqdif_calibration": "Ua", "pqdif_bad_ratio": "Ub"}


@pytest.mark.parametrize(
    ("stated", "chosen", "offset", "codes"),
    [
        ({}, None, "", []),
        ({}, "Asia/Tokyo", "+09:00", []),
        ({"utc_to_local": 3600.0, "zone": "CET"}, "Asia/Tokyo", "+00:00", []),
        ({"zone": "UTC-03:30"}, None, "-03:30", ["pqdif_zone_taken"]),
        ({"zone": "Europe/Kyiv"}, None, "+02:00", ["pqdif_zone_taken"]),
        ({"zone": "Europe/Kyiv"}, "UTC", "+00:00", []),
        ({"zone": "CST"}, None, "", ["pqdif_zone_unknown"]),
    ],
)
def test_the_zone_comes_from_the_file_or_the_user(folder, stated, chosen, offset, codes):
    channels = [waveform("Ua", RAMP)]
    content = pq.pack([pq.source(channels, **stated), pq.observation(channels)])
    recording, _, warnings = folder.one({"a.pqd": content}, time_zone=chosen)
    assert (recording.start.isoformat(), list(warnings)) == (START.isoformat() + offset, codes)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "utf-16-le"])
def test_names_are_decoded(folder, encoding):
    channel, name = waveform("Ua", RAMP), "Напряжение фазы А".encode(encoding)
    channel.name = np.frombuffer(name, "S2") if encoding == "utf-16-le" else name
    recording, _, warnings = folder.one({"a.pqd": simple(channel)})
    assert (recording.channels[0].name, recording.channels[0].si_unit) == ("Напряжение фазы А", "V")
    assert ("encoding_guessed" in warnings) == (encoding == "cp1251")
