import io
import json
import random
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from engine.common import InputError
from engine.formats import describe, limits
from tests import pqdif_writer as pq
from tests.pqdif_writer import Series, log, simple, waveform

CHANNELS = [waveform("Ua", [1.0, 2.0, 3.0])]
RECORDS = [pq.source(CHANNELS), pq.observation(CHANNELS), pq.observation(CHANNELS)]
LINK, SIZE = 40, 36


def patched(data, record, field, value):
    at = places(data)[record] + field
    return data[:at] + struct.pack("<I", value) + data[at + 4 :]


def places(data):
    return [at for at in range(len(data)) if data.startswith(pq.GUIDS["signature"], at)]


@pytest.fixture
def peak_mb():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()


@pytest.mark.parametrize("compressed", [False, True])
def test_a_cut_file_gives_its_whole_records_and_says_what_is_missing(folder, compressed):
    data = pq.pack(RECORDS, compressed)
    _, _, warnings = folder.one({"a.pqd": data[:-7]})
    expected = {"file": "a.pqd", "count": 3, "position": places(data)[3], "missing": 7}
    assert warnings["pqdif_truncated"].values == expected
    assert "pqdif_truncated" in folder.one({"a.pqd": data[: places(data)[3] + 20]})[2]
    assert folder.codes({"a.pqd": data[:200]}) == ["pqdif_truncated", "pqdif_empty"]


def test_records_after_the_last_link_are_mentioned(folder):
    assert list(folder.one({"a.pqd": patched(pq.pack(RECORDS), 2, LINK, 0)})[2]) == ["pqdif_unlinked"]


def test_links_may_lead_back_but_not_round(folder):
    data = pq.pack([RECORDS[1], RECORDS[0]])
    _, observation, source = places(data)
    inserted = patched(patched(data, 0, LINK, source), 2, LINK, observation)
    assert folder.one({"a.pqd": patched(inserted, 1, LINK, 0)})[2] == {}
    assert folder.codes({"a.pqd": inserted + bytes(10**6)}) == ["pqdif_damaged"]


@pytest.mark.parametrize("checksum", [zlib.adler32, zlib.crc32])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_changed_value_is_caught(folder, checksum, compressed):
    data = bytearray(pq.pack(RECORDS, compressed, checksum))
    assert not folder.read({"a.pqd": data}).warnings
    data[-3] ^= 1
    (problem,) = folder.problems({"a.pqd": data})
    assert (problem.cause.code, problem.cause.values) == ("pqdif_damaged", {"position": places(data)[3]})


def test_checksums_of_an_unknown_kind_are_only_a_warning(folder):
    assert list(folder.one({"a.pqd": pq.pack(RECORDS[:2], False, sum)})[2]) == ["pqdif_unverified"]


@pytest.mark.parametrize("container", [{"style": 1}, {"algorithm": 64}])
def test_withdrawn_kinds_of_compression_are_refused_by_name(folder, container):
    assert folder.codes({"a.pqd": pq.pack(RECORDS, **container)}) == ["pqdif_compression"]


def test_a_file_is_read_from_a_zip(folder):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("day.pqd", pq.pack(RECORDS))
    assert len(folder.read({"a.zip": content.getvalue()}).recordings) == 2


def test_sizes_that_the_file_cannot_hold_are_refused(folder, peak_mb):
    vector = pq.body(RECORDS[1][1]).replace(struct.pack("<Id", 3, 1.0), struct.pack("<Id", 2**31, 1.0))
    for data in (
        patched(pq.pack(RECORDS), 2, SIZE, 2**31),
        pq.pack([("source", struct.pack("<I", 2**30))]),
        pq.pack([RECORDS[0], ("observation", vector)]),
    ):
        assert folder.codes({"a.pqd": data}) == ["pqdif_damaged"]
    assert peak_mb() < 5


@pytest.mark.parametrize(("limit", "records"), [("MAX_PQDIF_RECORD_BYTES", 1), ("FREE_EXPANSION_BYTES", 40)])
def test_expansion_is_bounded_for_each_record_and_in_all(folder, monkeypatch, limit, records):
    data = pq.pack([("blank", bytes(40 * 2**20 // records))] * records)
    monkeypatch.setattr(limits, limit, 2**22)
    tracemalloc.start()
    codes, peak = folder.codes({"a.pqd": data}), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert codes == ["pqdif_too_large"]
    assert peak < 10 * 2**20


def test_an_increment_cannot_declare_a_huge_series(folder, peak_mb):
    data = simple(waveform("Ua", [1.0, 2.0], times=pq.clock(4e9, 0.001)))
    assert folder.codes({"a.pqd": data}) == ["pqdif_too_many"]
    assert peak_mb() < 5


def test_shared_series_cannot_multiply_a_file(folder, peak_mb):
    copy = waveform("Ub", None, times=pq.clock(10**5, 0.001), stated={"share_channel": 0, "share_series": 1})
    assert folder.codes({"a": simple(waveform("Ua", np.zeros(10**5), 1000), *[copy] * 300)}) == [
        "pqdif_too_large"
    ]
    assert peak_mb() < 20


@pytest.mark.parametrize("channel", [0, 7])
def test_a_series_cannot_share_itself_or_what_is_absent(folder, channel):
    times = Series("time", "s", stated={"share_channel": channel, "share_series": 0})
    assert folder.codes({"a.pqd": simple(waveform("Ua", [1.0, 2.0], times=times))}) == ["pqdif_damaged"]


def test_shared_collections_cannot_multiply_a_file(folder, peak_mb):
    definition = {"series_definitions": [("series_definition", {"unit": 6})] * 3000}
    data = pq.pack([("source", {"definitions": [("definition", definition)] * 3000})])
    assert folder.codes({"a.pqd": data}) == ["pqdif_damaged"]
    assert peak_mb() < 20


def test_many_small_records_cannot_add_up_to_endless_work(folder):
    # The zeros make room for the visits, so that each record by itself is within its limits.
    endless = pq.body({"channel_settings": [("setting", {"index": 0})] * 5000}) + bytes(100_000)
    data = pq.pack([RECORDS[0], *[("settings", endless), RECORDS[1]] * 40])
    assert folder.codes({"a.pqd": data}) == ["pqdif_too_many"]


def test_a_collection_that_holds_itself_costs_nothing(folder):
    kind, endless = pq.observation(CHANNELS)
    endless["blank"] = endless
    assert folder.one({"a.pqd": pq.pack([RECORDS[0], (kind, endless)])})[0].samples == 3


@pytest.mark.parametrize(
    ("limit", "most", "code"),
    [
        ("MAX_CHANNELS", 2, "pqdif_too_many"),
        ("MAX_PQDIF_ELEMENTS", 50, "pqdif_too_many"),
        ("MAX_PQDIF_RECORDINGS", 2, "pqdif_too_many_recordings"),
    ],
)
def test_counts_are_limited(folder, monkeypatch, limit, most, code):
    monkeypatch.setattr(limits, limit, most)
    assert folder.codes({"a": pq.pack([pq.source(CHANNELS * 3), *[pq.observation(CHANNELS)] * 3])}) == [code]


def test_memory_does_not_grow_with_the_file(folder):
    channels = [waveform("Ua", np.random.default_rng(1).normal(size=20_000)), log("Ub", [230.0] * 100)]
    peaks = []
    for count in (5, 50):
        starts = (pq.START + np.timedelta64(1000 * n, "m").item() for n in range(count))
        data = pq.pack([pq.source(channels), *(pq.observation(channels, each) for each in starts)], False)
        tracemalloc.start()
        assert len(folder.read({"a.pqd": data}).recordings) == count + 1
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def varied_records():
    rng, shared = (
        np.random.default_rng(2),
        Series("time", "s", stated={"share_channel": 2, "share_series": 0}),
    )
    dates = Series("time", "stamp", pq.stamps(pq.START, pq.START.replace(hour=13)))
    channels = [
        waveform("Ua", rng.integers(-99, 99, 64).astype("i2"), storage=3, stated={"scale": 0.5}),
        waveform("Ia", rng.normal(size=32).astype("f4"), 3200),
        log("Ua", rng.normal(size=4), "spectra", "%", group=5),
        log("Ub", rng.normal(size=4).astype("c8"), "spectra", times=shared, frequency=150.0),
        log("Ua Plt", [0.1, 0.2], "plt", "", times=dates),
    ]
    ratio = {"index": 0, "system_side": 10.0, "monitor_side": 1.0, "skew": 1e-6}
    flags = {"use_transducer": True, "use_calibration": True, "effective": pq.START}
    return [
        pq.source(channels, zone="Europe/Kyiv"),
        pq.settings(ratio, nominal_frequency=50.0, **flags),
        pq.observation(channels),
    ]


def mutated(data, rng):
    data = bytearray(data)
    reals = [struct.pack("<d", each) for each in (np.nan, np.inf, -1, 1e300, 1e-300, 1e8, 0.5)]
    for _ in range(rng.randint(1, 4)):
        link = struct.pack("<I", rng.randrange(len(data)) & ~3)
        kinds = bytes([rng.randint(1, 3), rng.choice(list(pq.PHYSICAL.values()))])
        patch = rng.choice([rng.randbytes(1), rng.randbytes(4), b"\xff" * 4, bytes(4), link, kinds, *reals])
        at = rng.randrange(len(data)) & rng.choice([~3, ~3, ~0])
        data[at : at + len(patch)] = patch
    return bytes(data[: rng.randrange(1, len(data))] if rng.random() < 0.05 else data)


def mutation_outcomes(folder, compressed, inside, seed, count):
    """Changes inside a record are made before it is packed, or the checksums would stop nearly all."""
    rng, bodies = random.Random(seed), [(kind, pq.body(each)) for kind, each in varied_records()]
    for _ in range(count):
        chosen = rng.choice([0, 1, 2, 2]) if inside else None
        records = [(kind, mutated(b, rng) if n == chosen else b) for n, (kind, b) in enumerate(bodies)]
        data = pq.pack(records, compressed, checksum=None)
        try:
            reading = folder.read({"a.pqd": data if inside else mutated(data, rng)})
        except InputError:
            yield "refused"
            continue
        json.dumps(describe(reading), allow_nan=False)
        for each in reading.recordings:
            assert (np.diff(each.source.times_s(0, each.samples)) > 0).all()
        yield "read"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_mutated_file_is_read_or_refused(folder, peak_mb, compressed, inside):
    assert set(mutation_outcomes(folder, compressed, inside, 2 * inside + compressed, 120)) == {
        "read",
        "refused",
    }
    assert peak_mb() < 100
