import json

import numpy as np
import pytest

from config.cli import main
from engine.common import InputError
from engine.formats import Part, RecordKind, TableError, profile_from_json, profile_to_edit, profile_to_json

EXPORT = """Report of 14 March
Time;V1 H5;V2 H5;V1 H7;Aux;A1 RMS
2026-03-14 12:00;2,5;3;4;5;6
2026-03-14 12:10;2,5;3;77;5;6
"""


def profiles(**table):
    return (profile_from_json({"profile_version": 1, "name": "Mine", "tables": [table]}),)


def header_of(folder, text):
    return folder.read({"t": text}).outlines[0].header


def test_columns_are_gathered_by_pattern(folder):
    (outline,) = folder.read({"t": EXPORT}).outlines
    assert [(g.pattern, g.columns, g.phases, g.orders, g.sample) for g in outline.groups] == [
        ("V{phase} H{order}", 3, ("a", "b"), (5, 7), "2,5"),
        ("Aux", 1, (), (), "5"),
        ("A{phase} RMS", 1, ("a",), (), "6"),
    ]


def test_a_profile_corrects_groups_and_is_recognised_by_the_header(folder):
    groups = {
        "V{phase} H{order}": {"part": "magnitude", "unit": "kV", "statistic": "maximum", "phase": "c"},
        "Aux": {"quantity": "I", "part": "percent", "phase": "b", "order": 11, "feeder": "Mill"},
        "A{phase} RMS": {"ignore": True},
    }
    mine = profiles(header=header_of(folder, EXPORT), groups=groups, invalid_values=[77])
    later = EXPORT.replace("14 March", "May").replace("H7", "H9").lower()
    recording, values, warnings = folder.one({"t": later}, profiles=mine)
    assert [(c.signal, c.part, c.order, c.si_factor, c.statistic) for c in recording.channels[2:]] == [
        ("Ua", Part.MAGNITUDE, 9, 1000, "maximum"),
        ("Mill:Ib", Part.PERCENT, 11, 1, "average"),
    ]
    assert np.isnan(values[2, 1])
    assert list(warnings) == ["invalid_values", "profile_used"]
    assert "profile_used" not in folder.one({"t": EXPORT.replace("Aux", "Other")}, profiles=mine)[2]


def test_the_profile_to_edit_changes_nothing_until_it_is_edited(folder):
    text = EXPORT.replace("V1 H7", "V1 H0")
    reading = folder.read({"t": text})
    document = json.loads(json.dumps(profile_to_json(profile_to_edit("Mine", reading.outlines))))
    assert folder.one({"t": text}, profiles=(profile_from_json(document),))[0] == reading.recordings[0]


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("k;x\n0;230\n600;231\n", {"time_columns": ["k"]}),
        ("0;230\n600;231\n", {"time_columns": ["#1"]}),
        ("x\n230\n231\n", {"step_s": 600}),
        ("1;2\n0;230\n600;231\n", {"header_rows": [1, 1], "time_columns": ["1"]}),
    ],
)
def test_a_table_of_which_nothing_is_recognised_can_be_mapped(folder, text, table):
    with pytest.raises(TableError) as caught:
        folder.read({"t": text})
    (outline,) = caught.value.outlines
    groups = {name: {"quantity": "U", "part": "rms", "phase": "a"} for name in ("x", "#2", "2")}
    recording, values, _ = folder.one(
        {"t": text}, profiles=profiles(header=outline.header, groups=groups, **table)
    )
    assert (recording.kind, recording.period_s, values.tolist()) == (RecordKind.TREND, 600, [[230, 231]])


def test_a_profile_can_say_that_quick_rows_are_no_waveform(folder):
    files = {"t": "t [ms],Ua\n0,230\n5,231\n10,230\n"}
    assert folder.one(files)[0].kind is RecordKind.WAVEFORM
    assert folder.one(files, profiles=profiles(kind="trend"))[0].channels[0].part is Part.RMS


@pytest.mark.parametrize(
    ("correction", "code"),
    [
        ({"part": "rms"}, "incomplete_group"),
        ({"part": "rms", "quantity": "U", "phase": "a", "unit": "A"}, "incomplete_group"),
        ({"part": "rms", "quantity": "I", "phase": "a"}, "repeated_column"),
    ],
)
def test_a_correction_that_cannot_hold_is_refused(folder, correction, code):
    assert folder.codes({"t": EXPORT}, profiles=profiles(groups={"Aux": correction})) == [code]


def test_every_fault_of_a_profile_is_named():
    table = {"kind": [], "step_s": float("nan"), "groups": {"x": {"order": True, "prat": "rms"}, "y": 3}}
    with pytest.raises(InputError) as caught:
        profile_from_json({"profile_version": 2, "tables": [table]})
    entries = [each.cause.values["entry"].rpartition(".")[2] for each in caught.value.problems]
    assert entries == ["profile_version", "name", "kind", "step_s", "order", "prat", "*"]


def test_inspect_writes_a_profile_that_can_be_edited_and_used(tmp_path, capsys):
    table, other, profile = (tmp_path / name for name in ("t.csv", "other.csv", "mine.json"))
    table.write_text(EXPORT)
    other.write_text(EXPORT.replace("Aux", "Other"))
    assert main(["inspect", str(table), "--write-profile", str(profile)]) == 0
    assert "V{phase} H{order}" in capsys.readouterr().out
    profile.write_text(profile.read_text().replace('"percent"', '"magnitude"').replace('"%"', '"V"'))
    assert main(["inspect", str(table), "--json", "--profile", str(profile)]) == 0
    assert json.loads(capsys.readouterr().out)["records"][0]["channels"][0]["unit"] == "V"
    assert main(["inspect", str(other), "--profile", str(profile)]) == 2
    assert main(["inspect", str(table), "--write-profile", str(profile)]) == 2
    assert '"magnitude"' in profile.read_text()
