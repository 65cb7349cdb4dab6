import io
from datetime import datetime

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from engine.formats import SETTLED_BY, Part, RecordKind, limits

CLEAN = """time,Ua_h1_V,Цех:Ia_h5_A,Цех:Ia_h5_deg
2026-03-14T12:00:00.0,5773.5,1.125,-30
2026-03-14T12:00:00.2,5774.25,2.5,0.5
2026-03-14T12:00:00.4,5775,3,170
"""
VALUES = [[5773.5, 5774.25, 5775], [1.125, 2.5, 3], [-30, 0.5, 170]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines(keepends=True)


def table(times, values=None, separator=","):
    rows = zip(times, values or range(len(times)), strict=True)
    return {"t.csv": f"time{separator}Ua_h1_V\n" + "".join(f"{t}{separator}{v}\n" for t, v in rows)}


def workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return {"t.xlsx": content.getvalue()}


def seconds(recording):
    return recording.source.times_s(0, recording.samples).tolist()


@pytest.fixture(params=[limits.BLOCK_BYTES, 37], ids=["whole", "in pieces"])
def _any_block_size(request, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", request.param)


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize(
    ("content", "warned"),
    [
        (CLEAN, []),
        (CLEAN.encode("utf-8-sig"), []),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), []),
        (CLEAN.encode("cp1251"), ["encoding_guessed"]),
        (CLEAN.replace("\n", "\r").rstrip(), []),
        (CLEAN.upper(), []),
        (CLEAN.replace(",", " , "), []),
        (CLEAN.replace("\n", ",\n"), []),
        (CLEAN.replace("\n", "\n\n,,,\n"), []),
        (CLEAN.replace("5773.5", '"5,773.5"').replace("-30", "−30°").replace("2.5", "2.5 A"), []),
        ("sep=;\nBus 1; March\n\n" + SEMICOLONS, []),
        (SEMICOLONS.replace("577", "5.77"), []),
        (SEMICOLONS.replace("577", "5\xa077"), []),
        ('"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1], []),
        (CLEAN.replace("time", "Date,Time").replace("2026-03-14T", "14.03.2026,"), []),
        (HEADER + "s,V,A,°\n" + ROWS[0] + HEADER + ROWS[1] + ROWS[2] + "End of report", ["rows_skipped"]),
        (HEADER + ROWS[2] + ROWS[0] + ROWS[1], ["rows_sorted"]),
        (CLEAN + ROWS[2], ["repeated_rows"]),
        (CLEAN + "2026-03-14T12:00:00.6,57", ["last_row_cut"]),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(folder, content, warned):
    recording, values, warnings = folder.one({"t.csv": content})
    assert (values.tolist(), seconds(recording), list(warnings)) == (VALUES, [0, 0.2, 0.4], warned)
    assert (recording.start.isoformat(), recording.duration_s) == ("2026-03-14T12:00:00", 0.6)
    assert [each.signal.lower() for each in recording.channels] == ["ua", "цех:ia", "цех:ia"]


def test_a_header_says_what_each_column_is(folder):
    text = "TIME,uab_H1_KV,Uab_h5_pct,Mill:Ib_h7_A,MILL:Ib_h7_deg,Ua_h1_A,note\n0,1,2,3,4,5,ok\n"
    recording, values, warnings = folder.one({"t": text})
    assert [
        (c.signal, c.part, c.order, c.phase, c.circuit, c.si_unit, c.si_factor)
        for c in recording.channels[:4]
    ] == [
        ("Uab", Part.MAGNITUDE, 1, "ab", "", "V", 1000),
        ("Uab", Part.PERCENT, 5, "ab", "", "", 1),
        ("Mill:Ib", Part.MAGNITUDE, 7, "b", "Mill", "A", 1),
        ("Mill:Ib", Part.ANGLE, 7, "b", "Mill", "", 1),
    ]
    assert [each.part for each in recording.channels[4:]] == [Part.OTHER] * 2
    assert (recording.kind, values[4, 0]) == (RecordKind.PHASORS, 5)
    assert "Ua_h1_A, note" in warnings["unknown_columns"]


def test_a_table_without_angles_is_a_trend_and_its_gaps_are_announced(folder):
    recording, _, warnings = folder.one(table([0, 600, 1200, 3000]))
    assert (recording.kind, recording.period_s, recording.duration_s) == (RecordKind.TREND, 600, 3600)
    assert (recording.dated, warnings["time_gaps"].values["total_s"]) == (False, 1200)


@pytest.mark.parametrize(
    ("spelt", "expected"),
    [
        ("2026-03-14T15:04:05.25+03:00", "2026-03-14T15:04:05.250000+03:00"),
        ("2026-03-14 15:04:05 -0530", "2026-03-14T15:04:05-05:30"),
        ("20260314T150405Z", "2026-03-14T15:04:05+00:00"),
        ("2026/3/14 5:04", "2026-03-14T05:04:00"),
        ("03.04.2026 15:04:05,5", "2026-04-03T15:04:05.500000"),
        ("03.04.2026", "2026-04-03T00:00:00"),
        ("14/03/26 15.04.05", "2026-03-14T15:04:05"),
        ("3/14/2026 12:04:05 AM", "2026-03-14T00:04:05"),
        ("3/14/2026 3:21:43 PM.135", "2026-03-14T15:21:43.135000"),
        ("Sat, 14 Mar 2026 15:04:05 GMT", "2026-03-14T15:04:05+00:00"),
        ("14 марта 2026 г. 15:04", "2026-03-14T15:04:00"),
        ("1773500645.25", "2026-03-14T15:04:05.250000+00:00"),
        ("1773500645250", "2026-03-14T15:04:05.250000+00:00"),
    ],
)
def test_times_are_read_in_their_usual_spellings(folder, spelt, expected):
    assert folder.one(table([spelt], separator=";"))[0].start.isoformat() == expected


def test_one_unambiguous_date_settles_the_others(folder):
    assert folder.one(table(["03/12/2026 23:50", "03/13/2026 00:00"]))[0].start.month == 3


AUTUMN = [f"2026-10-25 {each}" for each in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]


@pytest.mark.parametrize(
    ("files", "option", "answer", "start", "first"),
    [
        (table(["03/04/2026 12:00"]), "date_order", "mdy", "2026-03-04T12:00:00", 0),
        (table([0], ["5,774"], ";"), "decimal_mark", ".", "1970-01-01T00:00:00", 5774),
        (table([0], ["5,774"], ";"), "decimal_mark", ",", "1970-01-01T00:00:00", 5.774),
        (table([0, 1], ["5.774", "0,5"], ";"), "decimal_mark", ",", "1970-01-01T00:00:00", 5774),
        (table([46095.5, 46095.5625]), "time_unit", "days", "2026-03-14T12:00:00", 0),
        (table(AUTUMN), "time_zone", "Europe/Warsaw", "2026-10-25T01:30:00+02:00", 0),
    ],
)
def test_an_ambiguity_is_refused_until_its_option_settles_it(folder, files, option, answer, start, first):
    assert [SETTLED_BY[code] for code in folder.codes(files)] == [option]
    recording, values, _ = folder.one(files, **{option: answer})
    assert (recording.start.isoformat(), values[0, 0]) == (start, first)


@pytest.mark.parametrize("step", [1, -1])
def test_the_repeated_hour_is_resolved_by_the_order_of_the_rows(folder, step):
    recording, values, _ = folder.one(table(AUTUMN[::step], range(6)[::step]), time_zone="Europe/Warsaw")
    assert (seconds(recording), values[0].tolist()) == ([1800 * n for n in range(6)], list(range(6)))


def test_the_skipped_hour_is_no_gap_and_cannot_hold_a_row(folder):
    spring = table(["2026-03-29 01:50", "2026-03-29 03:00"])
    assert seconds(folder.one(spring, time_zone="Europe/Warsaw")[0]) == [0, 600]
    assert folder.codes(table(["2026-03-29 02:10"]), time_zone="Europe/Warsaw") == ["nonexistent_time"]


def test_missing_cells_stay_missing(folder):
    _, values, warnings = folder.one(table(range(5), ["", " ", "- - -", "NaN", "7"]))
    np.testing.assert_array_equal(values[0], [np.nan] * 4 + [7])
    assert warnings["missing_values"].values["count"] == 4


@pytest.mark.usefixtures("_any_block_size")
def test_every_bad_cell_is_reported_with_its_place(folder):
    rows = [
        ROWS[0].replace("1.125", "1.1 kA"),
        "\n",
        ROWS[1].replace(",2.5", ""),
        ROWS[2].replace("5775", "-999"),
    ]
    problems = folder.problems({"t.csv": "Title\n" + HEADER + "".join(rows) + "2026-02-30,1,1,1\n"})
    assert [(each.cause.code, each.file, each.row, each.column) for each in problems] == [
        ("bad_number", "t.csv", 3, "Цех:Ia_h5_A"),
        ("wrong_field_count", "t.csv", 5, ""),
        ("impossible_value", "t.csv", 6, "Ua_h1_V"),
        ("bad_time", "t.csv", 7, "time"),
    ]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (HEADER, "no_rows"),
        (CLEAN.replace("5774.25", "5774,25"), "wrong_field_count"),
        (CLEAN.replace("00.2", "00.0"), "repeated_time"),
        (CLEAN.replace("00.2,", "00.2Z,").replace("00.4,", "00.4Z,"), "mixed_zones"),
        (CLEAN.replace("Цех:Ia_h5_A", "ua_h1_kV"), "repeated_column"),
        (CLEAN.replace("0.5", '"0.5'), "bad_quotes"),
        (CLEAN.replace("170\n", '"'), "bad_quotes"),
        (HEADER + ROWS[0] + HEADER.replace("Ua", "Ub") + ROWS[1], "header_changes"),
        ("when,Ua_h1_V\n1,2\n", "unknown_layout"),
    ],
)
def test_an_unusable_table_names_its_fault(folder, text, code):
    assert folder.codes({"t.csv": text}) == [code]


def test_an_unknown_table_is_shown_the_expected_header(folder):
    (problem,) = folder.problems({"t.csv": "Name;Price\nCable;3\n"})
    assert "Name" in problem.cause
    assert "time, Ua_h1_V" in problem.remedy


def test_a_workbook_mixes_its_own_dates_and_numbers_with_typed_text(folder):
    start = datetime.fromisoformat("2026-04-03T12:00:00.200")
    rows = [
        [],
        ["Title"],
        ["time", "Ua_h1_V"],
        [start, 1.234567890123e-7],
        [],
        ["03.04.2026 12:00:00,4", "2,5"],
    ]
    recording, values, warnings = folder.one(workbook({"Notes": [["Bus 1"]], "Data": rows}))
    assert (recording.start, seconds(recording), values.tolist()) == (
        start,
        [0, 0.2],
        [[1.234567890123e-7, 2.5]],
    )
    assert (recording.name, list(warnings)) == ("t.xlsx [Data]", ["date_order_assumed", "sheets_skipped"])


def test_a_workbook_reports_bad_cells_by_the_sheets_row_numbers(folder):
    problems = folder.problems(
        workbook({"Data": [[], ["time", "Ua_h1_V"], [0, True], [1, "1.234"], [2, 1.234]]})
    )
    assert [(each.cause.code, each.row) for each in problems] == [("bad_number", 3), ("ambiguous_decimal", 4)]


def test_each_sheet_with_a_table_is_a_recording_unless_one_is_chosen(folder):
    files = workbook({name: [["time", "Ua_h1_V"], [0, n]] for n, name in enumerate("AB")})
    assert len(folder.read(files).recordings) == 2
    assert folder.one(files, sheet="B")[1].tolist() == [[1]]
    assert folder.codes(files, sheet="C") == ["unknown_sheet"]


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused(folder):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    assert folder.codes({"t.xlsx": content.getvalue()}) == ["sheet_too_large"]


def test_parquet_keeps_the_zone_of_its_timestamps(folder):
    content = io.BytesIO()
    time = pl.Series([0, 10**9]).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone("Asia/Tokyo")
    pl.DataFrame({"time": time, "Ua_h1_V": [1, 2], "^.*$": [[1], [2]]}).write_parquet(content)
    recording, values, _ = folder.one({"t": content.getvalue()})
    assert (recording.start.isoformat(), values[0].tolist()) == ("1970-01-01T09:00:00+09:00", [1, 2])
