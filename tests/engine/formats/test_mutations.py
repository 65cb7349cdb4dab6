import io
import json
import random
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest

from engine.common import InputError
from engine.formats import Channel, describe, limits, write_comtrade, write_phasor_table

START = datetime.fromisoformat("2026-03-14T12:00:00")
KINDS = [
    "BINARY.cfg",
    "FLOAT32.cff",
    "ASCII.cfg",
    "stamps.cfg",
    "BINARY32.zip",
    "t.csv",
    "t.xlsx",
    "t.parquet",
]


def sound_files(path):
    values = np.random.default_rng(3).uniform(0, 99, (2, 24))
    if path.stem == "t":
        times = [START + timedelta(seconds=n / 5) for n in range(24)]
        write_phasor_table(path, times, {"Ua_h1_V": values[0], "Ua_h1_deg": values[1]})
        return {path.name: path.read_bytes()}
    paths = write_comtrade(
        path.with_suffix(path.suffix.replace("zip", "cfg")),
        [Channel(name, "V", name) for name in ("Ua", "Ub")],
        values,
        rate_hz=1000,
        start=START,
        data_format=path.stem.replace("stamps", "BINARY"),
    )
    files = {each.name: each.read_bytes() for each in paths}
    if path.stem == "stamps":
        files[path.name] = files[path.name].replace(b"1\r\n1000.0,", b"0\r\n0,")
    if path.suffix != ".zip":
        return files
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return {path.name: content.getvalue()}


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        patch = rng.choice(
            [
                rng.randbytes(1),
                rng.randbytes(4),
                b"\xff" * 4,
                bytes(4),
                b"9" * 12,
                b"e99",
                b",",
                b"\n",
                b'"',
                b"-",
                b"",
            ]
        )
        data[at : at + rng.choice([len(patch)] * 6 + [0, 1, 9, len(data)])] = patch
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_file_is_either_read_or_refused(folder, kind):
    files, rng, refused = sound_files(folder.path / kind), random.Random(kind), 0
    assert folder.one(files)[0].samples == 24
    # Each Parquet file starts a process.
    for _ in range(12 if kind == "t.parquet" else 80):
        name = rng.choice(list(files))
        try:
            reading = folder.read(files | {name: mutated(files[name], rng)})
        except InputError:
            refused += 1
            continue
        json.dumps(describe(reading), allow_nan=False)
        for each in reading.recordings:
            assert (np.diff(each.source.times_s(0, each.samples)) >= 0).all()
            assert not each.stretches or sum(stretch.count for stretch in each.stretches) == each.samples
    assert refused


def test_a_parquet_file_that_makes_polars_abort_is_refused(folder):
    """The seed was found by a longer run: it makes a size field ask for more memory than exists."""
    files, rng = sound_files(folder.path / "t.parquet"), random.Random(2551)
    name = rng.choice(list(files))
    assert folder.codes({name: mutated(files[name], rng)}) == ["damaged_file"]


def test_a_parquet_table_beyond_the_limit_is_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPANDED_BYTES", 500)
    assert folder.codes(sound_files(folder.path / "t.parquet")) == ["table_too_large"]


def test_a_workbook_that_declares_more_strings_than_memory_holds_is_refused(folder):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/sharedStrings.xml", '<sst uniqueCount="99999999999999"/>')
    assert folder.codes({"t.xlsx": content.getvalue()}) == ["sheet_too_large"]
