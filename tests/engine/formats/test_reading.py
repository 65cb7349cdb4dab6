import io
import json
import zipfile

import pytest

from engine.common import InputError
from engine.formats import companions, describe, limits, read

CFG = "S,R,1999\n1,1A,0D\n1,Ua,,,V,1,0,0,0,9,1,1,P\n50\n1\n1000,3\n1/1/2026,0:0:0\n1/1/2026,0:0:0\nASCII\n1\n"
DAT = "1,0,\n2,1000,3\n3,2000,-3\n"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_a_zip_pairs_its_records_folder_by_folder_and_ignores_notes(folder):
    members = {"a/r.CFG": CFG, "b/r.cfg": CFG, "b/R.dat": DAT.replace("-3", "7"), "a/r.dat": DAT}
    reading = folder.read({"x.bin": zipped(members | {"a/r.hdr": "", "__MACOSX/a/._r.cfg": "\0"})})
    found = [(each.name, each.source.values(2, 3, [0]).item()) for each in reading.recordings]
    assert found == [("x.bin/a/r.CFG", -3), ("x.bin/b/r.cfg", 7)]


def test_member_names_never_reach_the_file_system(folder):
    assert folder.read({"x.zip": zipped({"../escape.cfg": CFG, "../escape.dat": DAT})}).recordings
    assert not list(folder.path.rglob("*escape*"))


def test_a_zip_that_expands_too_far_is_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    assert folder.codes({"x.zip": zipped({"a.dat": bytes(10**6)})}) == ["archive_too_large"]


def test_content_counts_for_more_than_the_suffix(folder):
    reading = folder.read({"r.txt": CFG, "r.dat": DAT, "table.xlsx": "time,Ua_h1_V\n0,1\n"})
    assert [each.kind for each in reading.recordings] == ["waveform", "trend"]


def test_every_unusable_file_is_reported_at_once(folder):
    files = {
        "a.cfg": CFG,
        "b.dat": DAT,
        "c.csv": b"\xef\xbb\xbf\r\n",
        "d.csv": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        "e.zip": zipped({"a.cfg": CFG})[:-9],
        "f.zip": zipped({"g.zip": zipped({})}),
        "h.docx": zipped({"[Content_Types].xml": ""}),
    }
    assert {each.file: each.cause.code for each in folder.problems(files)} == {
        "a.cfg": "missing_dat",
        "b.dat": "missing_cfg",
        "c.csv": "empty_file",
        "d.csv": "wrong_type",
        "e.zip": "damaged_archive",
        "f.zip/g.zip": "nested_archive",
        "h.docx": "wrong_type",
    }


def test_two_data_files_of_one_name_are_not_guessed_between(folder):
    assert folder.codes({"a.cfg": CFG, "a.dat": DAT, "A.DAT": DAT}) == ["ambiguous_pair"]


def test_notes_alone_are_no_recording(folder):
    assert folder.codes({"a.hdr": "note"}) == ["no_recording"]


def test_unknown_options_are_refused(folder):
    assert folder.codes({}, encoding="zlib", time_zone="../x") == ["unknown_encoding", "unknown_time_zone"]


def test_companions_finds_the_partner_in_any_letter_case(tmp_path):
    for name in ("r.1.cfg", "R.1.DAT", "r.2.dat"):
        (tmp_path / name).touch()
    assert [each.name for each in companions(tmp_path / "R.1.DAT")] == ["R.1.DAT", "r.1.cfg"]
    with pytest.raises(InputError, match="does not exist"):
        read(companions(tmp_path / "nowhere" / "r.cfg"), tmp_path)


def test_the_description_is_strict_json_and_leaves_missing_values_out(folder):
    summary = json.loads(json.dumps(describe(folder.read({"r.cfg": CFG, "r.dat": DAT})), allow_nan=False))
    (record,) = summary["records"]
    assert (record["kind"], record["start"], record["samples"]) == ("waveform", "2026-01-01T00:00:00", 3)
    assert record["channels"] == [{"name": "Ua", "unit": "V", "first": None, "rms": 3}]
    assert "r.dat" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("readme.txt", "The column Ua_h5_V is in volts."),
        ("r.pdf", "%PDF-1.4"),
        ("blank.txt", ""),
        ("events.csv", "when,what\n1,trip\n"),
        ("relay.log", b"\xef\xbb\xbfab\xff\xfe"),
    ],
)
def test_a_zips_other_members_are_skipped_with_a_warning_but_alone_are_refused(folder, name, content):
    members = {"r.cfg": CFG, "r.dat": DAT, ".gitkeep": "", ".~lock.r#": "me", name: content}
    _, _, warnings = folder.one({"x.zip": zipped(members)})
    assert warnings["members_skipped"].endswith(f": x.zip/{name}.")
    assert [each.file for each in folder.problems({"x.zip": zipped({name: content})})] == [f"x.zip/{name}"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("s.cfg", CFG),
        ("t.csv", ""),
        ("t.csv", "tiem,Ua_h1_V\n0,1\n"),
        ("t.txt", "time,Ua_h1_V\n0,-1\n"),
        ("t.xlsx", b"\0\1\2"),
    ],
)
def test_a_damaged_measurement_in_a_zip_is_still_an_error(folder, name, content):
    problems = folder.problems({"x.zip": zipped({"r.cfg": CFG, "r.dat": DAT, name: content})})
    assert {each.file for each in problems} == {f"x.zip/{name}"}


def test_a_tables_units_may_have_a_prefix(folder):
    recording, _, _ = folder.one({"t.csv": "time,Ua_h5_mV,Mill:Ia_h1_kA,Mill:Ia_h5_mA\n0,1,1,1\n"})
    found = [(each.signal, each.si_unit, each.si_factor) for each in recording.channels]
    assert found == [("Ua", "V", 1e-3), ("Mill:Ia", "A", 1e3), ("Mill:Ia", "A", 1e-3)]


@pytest.mark.parametrize("option", [None, "Asia/Kathmandu"])
def test_plain_seconds_start_at_midnight_utc_in_any_zone(folder, option):
    recording, _, _ = folder.one({"t.csv": "time,Ua_h1_V\n0,1\n0.2,1\n"}, time_zone=option)
    assert recording.start_utc("Asia/Kathmandu").isoformat() == "1970-01-01T00:00:00+00:00"
