from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats import Part
from tests import pqdif_writer as pq
from tests.pqdif_writer import START, Channel, Series, log, simple

LEVELS = [230.0, 231.0, 232.0, 233.0]


def meanings(recording):
    return [(each.signal, each.part.value, each.order) for each in recording.channels]


def later(minutes):
    return START + timedelta(minutes=minutes)


@given(
    seed=st.integers(0, 2**32), rows=st.integers(2, 30), piece=st.integers(1, 30), compressed=st.booleans()
)
def test_a_trend_comes_back_however_it_is_cut_into_observations(folder, seed, rows, piece, compressed):
    rng, names = np.random.default_rng(seed), ["Ua", "Ub", "Uc"]
    written = rng.uniform(200, 240, (3, rows))
    observations = [
        pq.observation([log(name, written[n, first : first + piece])], later(10 * first), [n])
        for n, name in enumerate(names)
        for first in range(0, rows, piece)
    ]
    shuffled = [observations[n] for n in rng.permutation(len(observations))]
    content = pq.pack([pq.source([log(name, LEVELS) for name in names]), *shuffled], compressed)
    recording, values, warnings = folder.one({"a.pqd": content})
    assert (values == written[[names.index(each.signal) for each in recording.channels]]).all()
    assert (recording.kind, recording.start, recording.period_s, warnings) == ("trend", START, 600, {})
    assert recording.duration_s == 600 * rows


def test_each_quantity_gets_its_part(folder):
    channels = [
        log("Ua", LEVELS),
        log("Ua THD", LEVELS, "thd", "%"),
        log("Ua Pst", LEVELS, "pst", ""),
        log("U unbalance", LEVELS, "s2s1", "%"),
        log("I unbalance", LEVELS, "s2s1", "%"),
        log("Ib spectrum", LEVELS, "spectra", "A", group=7),
        log("Ub spectrum", LEVELS, "spectra", "%", frequency=250.0),
        log("Uc H01", LEVELS, unit="A"),
        log("Pa", LEVELS, "power", "W"),
        log("Flag", np.array([False, True, False, False]), "instant", ""),
    ]
    recording, values, warnings = folder.one({"a.pqd": simple(*channels)})
    assert meanings(recording) == [
        *[("Ua", "rms", None), ("Ua", "thd", None), ("Ua", "pst", None)],
        *[("", "negative_unbalance", None)] * 2,
        *[("Ib", "magnitude", 7), ("Ub", "percent", 5), ("Uc", "magnitude", 1)],
        *[("", "active_power", None), ("", "flag", None)],
    ]
    assert [recording.channels[n].si_unit for n in (3, 4, 7)] == ["V", "A", "V"]
    assert values[-1].tolist() == [0, 1, 0, 0]
    assert {code: each.values["names"] for code, each in warnings.items()} == {"pqdif_wrong_unit": "Uc H01"}


@pytest.mark.parametrize(
    ("channel", "code"),
    [
        (log("Ua IHD", LEVELS, "spectra", "%", group=5), "pqdif_mislabelled"),
        (log("Ia TDD", LEVELS, "thd", "%"), "pqdif_mislabelled"),
        (log("Ua", LEVELS, "rms", "%"), "pqdif_not_analysed"),
        (log("Ua", LEVELS, "thd", "V"), "pqdif_not_analysed"),
        (log("Ua", LEVELS, "spectra", "", group=5), "pqdif_not_analysed"),
        (log("Ua", LEVELS, "spectra", "V", frequency=175.0), "pqdif_not_analysed"),
        (log("Ua", LEVELS, "spectra", "V"), "pqdif_not_analysed"),
    ],
)
def test_a_doubtful_series_is_kept_but_not_analysed(folder, channel, code):
    recording, values, warnings = folder.one({"a.pqd": simple(channel)})
    assert (meanings(recording), values.tolist(), list(warnings)) == ([("", "other", None)], [LEVELS], [code])


def test_statistics_are_told_apart_and_a_percentile_is_no_average(folder):
    series = [Series(kind, "V", LEVELS, "rms") for kind in ("value", "min", "avg", "max")]
    series.insert(0, Series("avg", "V", LEVELS, "rms", defined={"percentile": 95.0}))
    recording, _, _ = folder.one({"a.pqd": simple(Channel("Ua", "log", [pq.clock(4, 600), *series]))})
    assert [(each.name, each.statistic) for each in recording.channels if each.part is Part.RMS] == [
        *[("Ua min", "minimum"), ("Ua (2)", "average"), ("Ua max", "maximum")]
    ]


@pytest.mark.parametrize("where", ["nominal", "base"])
@pytest.mark.parametrize(
    ("bases", "orders"), [([1, 3, 5], [1, 3, 5]), ([50, 100, 250], [1, 2, 5]), ([100] * 3, [None] * 3)]
)
def test_a_base_gives_the_order_only_where_it_counts_through_a_spectrum(folder, where, bases, orders):
    place = "defined" if where == "nominal" else "stated"
    series = [Series("avg", "V", LEVELS, "spectra", **{place: {where: float(each)}}) for each in bases]
    recording, _, _ = folder.one({"a.pqd": simple(Channel("Ua", "log", [pq.clock(4, 600), *series]))})
    assert [each.order for each in recording.channels] == orders


def test_each_time_base_is_a_recording(folder):
    between = log("Uc", LEVELS, times=pq.clock(4, 600, offset=300.0))
    channels = [log("Ua", LEVELS), log("Ua Plt", LEVELS, "plt", "", 7200), log("Ub", LEVELS[:3]), between]
    reading = folder.read({"a.pqd": simple(*channels)})
    found = [(each.period_s, [channel.name for channel in each.channels]) for each in reading.recordings]
    assert found == [(600, ["Ua", "Ub"]), (7200, ["Ua Plt"]), (600, ["Uc"])]
    np.testing.assert_equal(reading.recordings[0].source.values(2, 4, [1]), [[232, np.nan]])
    assert [each.code for each in reading.warnings] == ["missing_values"]


def test_trends_join_only_under_one_instrument_interval_and_ratio(folder):
    slow, fast = [log("Ua", LEVELS)], [log("Ua", LEVELS, step_s=60)]
    records = [
        *(pq.source(slow), pq.observation(slow), pq.source(slow), pq.observation(slow, later(60))),
        pq.observation(fast, later(100)),
        *(
            pq.settings({"index": 0, "system_side": 60.0}, use_transducer=True),
            pq.observation(slow, later(200)),
        ),
        *(pq.source(slow, source_name="Another"), pq.observation(slow)),
    ]
    reading = folder.read({"a.pqd": pq.pack(records)})
    found = [(each.samples, each.period_s, each.channels[0].ratio) for each in reading.recordings]
    assert found == [(8, 600, 1), (4, 60, 1), (4, 600, 60), (4, 600, 1)]
    assert [(each.code, each.values["total_s"]) for each in reading.warnings] == [("time_gaps", 1200)]


@pytest.mark.parametrize(
    ("again", "expected", "code"), [(233.0, 233, "pqdif_repeated"), (199.0, np.nan, "pqdif_conflict")]
)
def test_a_time_that_comes_twice_is_never_settled_silently(folder, again, expected, code):
    first, second = [log("Ua", LEVELS)], [log("Ua", [again, 234.0])]
    content = pq.pack([pq.source(first), pq.observation(first), pq.observation(second, later(30))])
    _, values, warnings = folder.one({"a.pqd": content})
    np.testing.assert_equal(values, [[230, 231, 232, expected, 234]])
    assert code in warnings


def test_rows_out_of_order_are_sorted_with_a_warning(folder):
    content = simple(log("Ua", LEVELS, times=Series("time", "s", [0, 1200, 600, 1800])))
    _, values, warnings = folder.one({"a.pqd": content})
    assert (values.tolist(), list(warnings)) == ([[230, 232, 231, 233]], ["pqdif_sorted"])


def test_the_time_zone_settles_the_repeated_hour(folder):
    faces = [datetime.fromisoformat(f"2026-10-25T{each}") for each in ("02:00", "02:30") * 2]
    content = simple(log("Ua", LEVELS, times=Series("time", "stamp", pq.stamps(*faces))))
    assert "pqdif_conflict" in folder.one({"a.pqd": content})[2]
    recording, values, warnings = folder.one({"a.pqd": content}, time_zone="Europe/Warsaw")
    assert (recording.start.isoformat(), recording.period_s) == ("2026-10-25T02:00:00+02:00", 1800)
    assert (values.tolist(), warnings) == ([LEVELS], {})


@pytest.mark.parametrize("dtype", ["c8", "c16", None])
def test_magnitudes_with_angles_are_phasors(folder, dtype):
    angles = [0.0, 30.0, -120.0, 179.0]
    series = [Series("value", "V", LEVELS, "rms"), Series("angle", "deg", angles, "rms")]
    if dtype:
        series = [Series("value", "V", (LEVELS * np.exp(1j * np.radians(angles))).astype(dtype), "rms")]
    recording, values, warnings = folder.one(
        {"a": simple(Channel("Ua", "phasor", [pq.clock(4, 0.2), *series]))}
    )
    assert (recording.kind, meanings(recording)) == ("phasors", [("Ua", "magnitude", 1), ("Ua", "angle", 1)])
    assert values == pytest.approx(np.array([LEVELS, angles]), abs=1e-4)
    assert list(warnings) == ["pqdif_angles"]


def test_the_trace_of_a_dip_stays_out_of_the_trend(folder):
    trend, dip = [log("Ua", LEVELS)], [log("Ua", [230.0, 90.0, 95.0, 229.0], step_s=0.01)]
    content = pq.pack([pq.source(trend), pq.observation(trend), pq.observation(dip, later(5), trigger=1)])
    reading = folder.read({"a.pqd": content})
    assert [each.channels[0].part for each in reading.recordings] == [Part.RMS, Part.OTHER]
    assert [each.code for each in reading.warnings] == ["pqdif_event"]


def test_a_group_is_a_feeder_only_where_it_tells_equal_channels_apart(folder):
    channels = [log("Ua", LEVELS), log("Ia", LEVELS, unit="A"), log("Ia", LEVELS, unit="A")]
    assert "pqdif_duplicate" in folder.one({"a.pqd": simple(*channels)})[2]
    for channel, group in zip(channels, ["Trends", "Mill", "Pumps"], strict=True):
        channel.defined = {"group_name": group}
    recording, _, _ = folder.one({"a.pqd": simple(*channels)})
    assert [each.signal for each in recording.channels] == ["Ua", "Mill:Ia", "Pumps:Ia"]
