"""Every data format in every container: sound files come back, and damaged ones are read or refused."""

import io
import json
import random
import tracemalloc
import zipfile
from datetime import datetime

import numpy as np
import pytest

from engine.common import InputError
from engine.formats import Channel, describe, write_comtrade

START = datetime.fromisoformat("2026-03-14T12:00:00+03:00")
STEPS = {"ASCII": 1 / 99_998, "BINARY": 1 / 32_767, "BINARY32": 1e-9, "FLOAT32": 1e-7}
"""One step of each format, as a share of the peak."""
PATCHES = [b"\xff" * 4, bytes(4), b"9" * 12, b"e99", b"e-99", b",", b";", b"\n", b'"', b"-", b"0", b""]

pytestmark = [
    pytest.mark.parametrize("data_format", STEPS),
    pytest.mark.parametrize("container", ["cfg", "cff", "zip"]),
    pytest.mark.filterwarnings("error"),
]


def written(path, values, data_format, container):
    channels = [Channel(f"U{n}", "V", f"U{n}") for n in range(len(values))]
    name = "r.cff" if container == "cff" else "r.cfg"
    paths = write_comtrade(path / name, channels, values, rate_hz=1000, start=START, data_format=data_format)
    files = {each.name: each.read_bytes() for each in paths}
    if container != "zip":
        return files
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return {"r.zip": content.getvalue()}


def damaged(files, rng):
    name = rng.choice(list(files))
    # Half of the records have time stamps only.
    files = (
        {key: data.replace(b"1\r\n1000.0,", b"0\r\n0,") for key, data in files.items()}
        if rng.random() < 0.5
        else files
    )
    data = bytearray(files[name])
    for _ in range(rng.randint(1, 3)):
        at, patch = rng.randrange(len(data) + 1), rng.choice([rng.randbytes(1), rng.randbytes(4), *PATCHES])
        data[at : at + rng.choice([len(patch)] * 6 + [0, 1, 9, len(data)])] = patch
    return files | {name: bytes(data)}


def is_refused(folder, files):
    try:
        reading = folder.read(files)
    except InputError:
        return True
    json.dumps(describe(reading), allow_nan=False)
    for each in reading.recordings:
        assert (np.diff(each.source.times_s(0, each.samples)) >= 0).all()
        assert sum(stretch.count for stretch in each.stretches) == each.samples
    return False


def test_waves_of_any_size_come_back_within_a_step(folder, data_format, container):
    rng = np.random.default_rng(4)
    for _ in range(8):
        peaks = 10 ** rng.uniform(-4, 7, (rng.integers(1, 20), 1))
        values = peaks * np.cos(np.arange(rng.integers(1, 300)) * np.pi / 10 + rng.uniform(0, 7, peaks.shape))
        values[rng.random(values.shape) < 0.02] = np.nan
        recording, found, warnings = folder.one(written(folder.path, values, data_format, container))
        np.testing.assert_allclose(found / peaks, values / peaks, rtol=0, atol=STEPS[data_format])
        assert recording.start == START
        assert set(warnings) <= {"missing_values"}


def test_a_damaged_record_is_read_or_refused_in_bounded_memory(folder, data_format, container):
    values = np.random.default_rng(3).uniform(-99, 99, (2, 40))
    files, rng = written(folder.path, values, data_format, container), random.Random(data_format + container)
    tracemalloc.start()
    try:
        refusals = [is_refused(folder, damaged(files, rng)) for _ in range(60)]
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert any(refusals)
    # A few blocks of text, and the detector's tables: nothing that follows a declared size.
    assert peak_bytes < 2**27
