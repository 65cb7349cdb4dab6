"""Small tables with the traps of analysers' exports."""

import io
import json
import random
import re
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
import xlsxwriter
import xlwt

from engine.common import InputError
from engine.formats import Part, RecordKind, describe
from tests.engine.formats.test_mutations import mutated

START = datetime.fromisoformat("2026-03-14T12:00:00")
HEADER = "Date;Time;U L1 [V];U L2 [V];I L1 [A]\n"
ROWS = "14.03.2026;12:00:00;230,5;231;7\n14.03.2026;12:10:00;229;228,25;8\n14.03.2026;12:20:00;227;226;9\n"
VALUES = [[230.5, 229, 227], [231, 228.25, 226], [7, 8, 9]]
CELLS = [
    ["Date", "Time", "U L1 [V]", "U L2 [V]", "I L1 [A]"],
    *([START.date(), time(12, 10 * n), *row] for n, row in enumerate(zip(*VALUES, strict=True))),
]


def xlsx(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy hh:mm:ss"}) as book:
        book.set_properties({"created": START})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def xls(sheets):
    book, content, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm:ss")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *[dated] * hasattr(cell, "isoformat"))
    book.save(content)
    return content.getvalue()


def parquet(sheets):
    content, (names, *rows) = io.BytesIO(), *sheets.values()
    pl.DataFrame([dict(zip(names, row, strict=True)) for row in rows]).write_parquet(content)
    return content.getvalue()


def trend(columns, first=0):
    times = [START + timedelta(minutes=10 * (first + n)) for n in range(len(next(iter(columns.values()))))]
    rows = [["Time", *columns], *zip(times, *columns.values(), strict=True)]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def waveform(header, times, scale=325):
    values = scale * np.sin(2 * np.pi * np.arange(len(times)) / 32 + 0.1)
    return {"w.csv": header + "\n" + "".join(f"{t},{v:.2f}\n" for t, v in zip(times, values, strict=True))}


def measured(recording, values):
    return {
        c.signal: v.tolist() for c, v in zip(recording.channels, values, strict=True) if c.part != "other"
    }


@pytest.mark.parametrize(
    "content",
    [
        HEADER + ROWS,
        (HEADER + ROWS).replace(";", "\t").encode("utf-16"),
        "Report\nSite;Works\nStart;14.03.2026;12:00\nRatio;100;5\n\n" + HEADER + ROWS,
        "Report\nDate;Time;U L1;U L2;I L1\n;;V;V;A\n" + ROWS,
        "Date;Time;U L1;U L2;I L1\ndd.mm.yyyy;hh:mm:ss;[V];[V];[A]\n\n" + ROWS,
        ";;Voltage;;Current\nDate;Time;L1;L2;L1\n;;V;V;A\n" + ROWS,
        "Date;Time;Voltage;;Current\n;;A;B;A\n" + ROWS,
        "Дата;Время;Uа, В;Uв, В;Iа, А\n".encode("cp1251") + ROWS.encode(),
        "No;" + HEADER + "".join(f"{n};{row}\n" for n, row in enumerate(ROWS.split(), 1)),
        HEADER.replace("Date;Time", "Tag;Beginn") + ROWS,
        HEADER.replace("U L1 [V]", '"U L1\n[V]"') + ROWS,
        HEADER + ROWS + "Maximum;;230,5;231;9\nAverage;;229;228;8\n",
        HEADER + "\n".join(ROWS.split()[::-1]),
        xlsx({"Data": [["Report"], [], *CELLS]}),
        HEADER + ";;V;-;A\n" + ROWS,
        HEADER + ROWS.replace("14.03.2026", "46095").replace("12:00:00", "0,5"),
        xls({"Data": CELLS}),
        parquet({"": CELLS}),
    ],
    ids=range(18),
)
def test_an_export_reads_the_same_however_it_is_laid_out(folder, content):
    recording, values, warnings = folder.one({"t": content})
    assert measured(recording, values) == dict(zip(["Ua", "Ub", "Ia"], VALUES, strict=True))
    assert (recording.kind, recording.start, recording.period_s) == (RecordKind.TREND, START, 600)
    assert "columns_guessed" in warnings


def test_orders_may_have_a_header_row_of_their_own(folder):
    recording, _, _ = folder.one({"t": "Date;Time;U L1 harmonic [%];;\n;;3;5;7\n" + ROWS})
    assert [(each.part, each.order) for each in recording.channels] == [(Part.PERCENT, n) for n in (3, 5, 7)]


def test_signs_in_the_cells_give_the_unit_and_dashes_are_missing(folder):
    recording, values, warnings = folder.one({"t": trend({"V1 H5": ["2.14%", "- - -", "3%"]})})
    np.testing.assert_array_equal(values, [[2.14, np.nan, 3]])
    assert (recording.channels[0].part, "unit_assumed" in warnings) == (Part.PERCENT, False)
    assert "unit_assumed" in folder.one({"t": trend({"V1 H5": [2.1, 3]})})[2]


def test_a_flag_column_may_hold_anything(folder):
    _, values, _ = folder.one({"t": trend({"Flagging": [" ", "X", "no", 1, 0], "UL1": [230] * 5})})
    assert values[0].tolist() == [0, 1, 0, 1, 0]


def test_a_magnitude_loses_its_sign_and_a_power_keeps_it(folder):
    _, values, warnings = folder.one({"t": trend({"H5 I1 [A]": [-2.5, 3], "P total [kW]": [-4, 5]})})
    assert (values.tolist(), warnings["signed_magnitudes"].values["count"]) == ([[2.5, 3], [-4, 5]], 1)


def test_codes_for_invalid_values_are_missing_but_the_same_numbers_among_others_are_not(folder):
    columns = {
        "UL1": [230, 655.34, 231, 655.34],
        "THD U L1": [2, 327.67, -999, 3],
        "IL1": [320, 327.67, 340, 310],
        "IL2": [500, 6276.7, 510, 6276.7],
        "IL3": [5, 9.9e37, 5, 90],
        "UL2": [-1, 5770, 5771, 5772],
    }
    _, values, warnings = folder.one({"t": trend(columns)})
    assert np.argwhere(np.isnan(values)).tolist() == [
        [0, 1],
        [0, 3],
        [1, 1],
        [1, 2],
        [3, 1],
        [3, 3],
        [4, 1],
        [5, 0],
    ]
    assert "327.67, 655.34, 6276.7" in warnings["invalid_values"]


def test_complex_text_is_a_magnitude_and_an_angle(folder):
    recording, values, _ = folder.one({"t": trend({"Ua": ["3+4j", "(0-2i)", "5∠30°", "-7", ""]})})
    assert recording.kind is RecordKind.PHASORS
    assert [(each.part, each.order) for each in recording.channels] == [(Part.MAGNITUDE, 1), (Part.ANGLE, 1)]
    np.testing.assert_allclose(values, [[5, 2, 5, 7, np.nan], [53.130102, -90, 30, 180, np.nan]])


def test_radians_become_degrees(folder):
    recording, values, _ = folder.one({"t": trend({"U H1 L1 [V]": [230], "U H1 L1 [rad]": [np.pi]})})
    assert (recording.channels[1].unit, values[1, 0]) == ("deg", 180)


def test_thousands_of_columns_are_a_few_groups(folder):
    columns = {
        f"{quantity} harmoniczna {order} L{phase} {statistic} [{unit}]": [order, 1]
        for quantity in ("Napięcie", "Prąd")
        for statistic in ("śr", "min", "maks")
        for unit in "%°"
        for order in range(1, 64)
        for phase in "123"
    }
    reading = folder.read({"t.txt": trend(columns).encode("cp1250")})
    (recording,), (outline,) = reading.recordings, reading.outlines
    assert (len(recording.channels), len(outline.groups), recording.kind) == (2268, 12, RecordKind.PHASORS)
    assert recording.source.values(0, 1, range(2268))[:, 0].tolist() == [c.order for c in recording.channels]


def test_the_time_columns_name_gives_its_zone_and_its_end(folder):
    text = trend({"UL1": [1, 2]}).replace("Time", "End time (UTC+02:00)")
    assert folder.one({"t": text})[0].start.isoformat() == "2026-03-14T11:50:00+02:00"


def test_times_of_day_alone_run_on_over_midnight(folder):
    recording, _, warnings = folder.one({"t": "Time,UL1\n23:50:00,1\n00:00:00,2\n00:10:00,3\n"})
    assert (recording.source.times_s(0, 3).tolist(), "no_date" in warnings) == ([0, 600, 1200], True)


def test_a_repeated_hour_is_asked_about_if_the_chosen_zone_has_none(folder):
    hours = ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    text = "Time,UL1\n" + "".join(f"2026-10-25 {each},{n}\n" for n, each in enumerate(hours))
    assert folder.codes({"t": text}, time_zone="UTC") == ["ambiguous_time"]


def test_a_waveform_keeps_its_nanoseconds(folder):
    stamps = [f"2026-03-14 12:00:00.{n * 20_001:09}" for n in range(200)]
    recording, values, _ = folder.one(waveform("Time_UTC,DAQ_Va_V", stamps))
    (stretch,), (channel,) = recording.stretches, recording.channels
    assert (stretch.rate_hz, recording.start.isoformat()[-6:]) == (
        pytest.approx(1e9 / 20_001, 1e-9),
        "+00:00",
    )
    assert (channel.part, channel.signal, channel.si_unit, values.min() < -300) == (
        "sample",
        "DAQ_Va_V",
        "V",
        True,
    )


def test_a_waveform_in_rounded_milliseconds_from_a_negative_start_keeps_its_gap(folder):
    times = [f"{n / 1.6 - 20:.2f}" for n in (*range(100), *range(150, 250))]
    recording, _, warnings = folder.one(waveform("t [ms],CH1", times))
    assert [(each.count, round(each.rate_hz)) for each in recording.stretches] == [(100, 1600)] * 2
    assert "time_gaps" in warnings


@pytest.mark.parametrize("first", ["", "n/a", "#REF!"])
def test_a_first_row_with_a_damaged_time_is_not_taken_for_part_of_the_header(folder, first):
    (problem,) = folder.problems(waveform("t [ms],Ua", [first, *(f"{n} ms" for n in range(1, 9))]))
    assert (problem.cause.code, problem.row) == ("bad_time", 2)


def test_a_waveform_whose_time_has_no_unit_is_not_taken_for_a_trend(folder):
    files = waveform("Time,Ua", np.arange(64) / 1.6)
    assert folder.codes(files) == ["ambiguous_time_unit"]
    assert folder.one(files, time_unit="ms")[0].stretches[0].rate_hz == pytest.approx(1600)


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_workbook_with_a_sheet_for_each_quantity_is_one_recording(folder, write):
    def sheet(first, *names):
        return [["Time", *names], *([START + timedelta(minutes=10 * n), first + n, 9] for n in range(3))]

    sheets = {
        "Settings": [["Instrument", "Simulated"], ["Start", START], ["Ratio", 100]],
        "Voltage": sheet(230, "L1", "L2"),
        "Current": sheet(5, "L1", "L2"),
        "Flicker": sheet(1, "UL1", "UL2"),
        "Interharmonics": sheet(1, "U H5 L1 [%]", "U H5 L2 [%]"),
    }
    recording, values, warnings = folder.one({"t": write(sheets)})
    assert measured(recording, values) == {
        "Ua": [230, 231, 232],
        "Ub": [9] * 3,
        "Ia": [5, 6, 7],
        "Ib": [9] * 3,
    }
    assert "Settings, Flicker, Interharmonics" in warnings["sheets_skipped"]


def test_tables_with_the_same_times_join_by_columns_and_say_what_each_lacks(folder):
    files = {"u": trend({"UL1": [1, 2, 3], "F [Hz]": [50] * 3}), "i": trend({"IL1": [4, 5, 6]}, first=1)}
    recording, values, warnings = folder.one(files)
    np.testing.assert_array_equal(values[[0, 2]], [[1, 2, 3, np.nan], [np.nan, 4, 5, 6]])
    np.testing.assert_array_equal(recording.source.values(2, 4, [2, 0]), [[5, 6], [3, np.nan]])
    assert (recording.name, recording.duration_s) == ("u + i", 2400)
    assert {"joined_by_columns", "joined_rows_missing"} <= warnings.keys()


@pytest.mark.parametrize(
    "tables",
    [
        [trend({"UL1": [1, 2], "IL1": [1, 2]}), trend({"UL1": [3, 4], "IL2": [1, 2]})],
        [trend({"UL1": [1, 2]}), trend({"IL1": [1, 2]}, first=2)],
        [trend({"UL1": [1, 2]}), trend({"UL1": [3, 4]}), trend({"IL1": [1, 2]})],
    ],
    ids=["two instruments", "other times", "whose current?"],
)
def test_tables_that_may_not_belong_together_stay_apart(folder, tables):
    assert len(folder.read({str(n): each for n, each in enumerate(tables)}).recordings) == len(tables)


def resurs(shift=0):
    """Each cell holds its own column's number in the numeric block, but for the voltages' angles."""
    main = [*range(1, 26), 0, -120, 120, *range(29, 36)]
    sheets = {"Основные": [["Протокол"], *[[None, 1]] * 8, *[["x", *[7] * shift, *main]] * 3]}
    for at, letter in enumerate("АBС"):
        sheets[f"Фаза {letter}"] = [["№"], *[[n + at / 10 for n in range(1, 159)]] * 3]
    return {"r.xlsx": xlsx(sheets)}


def test_a_resurs_workbook_is_read_by_position_and_says_that_it_is_untried(folder):
    recording, values, warnings = folder.one(resurs())
    first = {each.name: row[0] for each, row in zip(recording.channels, values, strict=True)}
    names = ["Ub_h1_V", "Ub_h1_deg", "Ic_h1_A", "Ic_h1_deg", "Ua_h2_V", "Ub_h5_deg", "Ic_h2_A", "Ic_h40_deg"]
    assert [first[each] for each in names] == [4, -120, 20, 35, 3, 45.1, 81.2, 158.2]
    assert (recording.samples, recording.period_s) == (3, 0.16)
    assert "never tried on a real file" in warnings["resurs_untried"]
    assert folder.codes(resurs(shift=1)) == ["resurs_misfit"]


@pytest.mark.parametrize(("write", "rows"), [(xlsx, 60), (xlsx, 2000), (xls, 2000)])
def test_one_long_string_in_very_many_cells_is_refused(folder, write, rows):
    files = {"t": write({"Data": [["x" * 32_000] * 50] * rows})}
    assert folder.codes(files) == ["workbook_too_large"]


def within_the_zip(content, rng):
    """Damage to a zip's own bytes rarely gets past its checksums."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            if "sheet1" in name:
                number = rng.choice(list(re.finditer(rb"(?<=[>\"A-E])[\d.]+(?=[<\"])", data)))
                patch = rng.choice([b"-1", b"0", b"1e308", b"9" * 12, b"NaN", b""])
                data = data[: number.start()] + patch + data[number.end() :]
            target.writestr(name, data)
    return result.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "count"), [("xlsx", 8), ("xls", 8), ("parquet", 5), ("trend", 150), ("waveform", 100)]
)
def test_a_damaged_export_is_either_read_or_refused(folder, kind, count):
    rng, outcomes = random.Random(kind), set()
    texts = {
        "trend": HEADER + ";;V;V;A\n" + ROWS,
        "waveform": waveform("t [ms],Ua", np.arange(20) / 2)["w.csv"],
    }
    writers = {"xlsx": xlsx, "xls": xls, "parquet": parquet}
    sound = texts[kind].encode() if kind in texts else writers[kind]({"Data": CELLS})
    for _ in range(count):
        try:
            reading = folder.read({"t": (within_the_zip if kind == "xlsx" else mutated)(sound, rng)})
        except InputError:
            outcomes.add("refused")
        else:
            json.dumps(describe(reading), allow_nan=False)
    assert outcomes


def test_the_real_exports_are_read(folder, recordings):
    def read(name):
        return folder.one({each.name: each.read_bytes() for each in sorted((recordings / name).iterdir())})

    recording, values, _ = read("mhkit")
    (expected,) = (
        v
        for k, v in json.loads((recordings / "reference.json").read_bytes())["files"].items()
        if "mhkit" in k
    )
    assert [each.name for each in recording.channels] == [each["name"] for each in expected["channels"]]
    found = np.column_stack([values[:, 0], np.sqrt(np.mean(values**2, axis=1))])
    np.testing.assert_allclose(found, [[each["first"], each["rms"]] for each in expected["channels"]])
    assert [each.count for each in recording.stretches] == [expected["samples"]]

    recording, values, _ = read("export-poland")
    assert (recording.samples, sum(each.part is Part.PERCENT for each in recording.channels)) == (2800, 150)
    assert (recording.channels[0].part, values[0].sum()) == (Part.FLAG, 36)
    assert read("export-costa-rica")[0].start.isoformat() == "2018-01-17T14:30:00"
    recording, values, _ = read("export-30s")
    assert np.nanmax(values[[each.part is Part.RMS for each in recording.channels]]) < 1000
