"""Headers and cells that are easily taken for something else."""

import io
import re
import zipfile

import pytest
import xlsxwriter
import xlwt

from engine.formats import Part, limits
from engine.formats.profiles import Correction, Profile, TableProfile
from tests.engine.formats.test_exports_of_analysers import xlsx
from tests.engine.formats.test_table_headers import meanings

TIMES = ("2026-03-14 12:00:00", "2026-03-14 12:00:03")


def table(names, values=None):
    cells = values or ";".join(["1,5"] * len(names.split(";")))
    return {"t.csv": "\n".join([f"Time;{names}", *(f"{time};{cells}" for time in TIMES)])}


def formatted(kind, columns):
    """A table away from the corner of a second sheet. Each column is a name, a number and its format."""
    content = io.BytesIO()
    book = xlwt.Workbook() if kind == "xls" else xlsxwriter.Workbook(content)
    _, sheet = map(book.add_sheet if kind == "xls" else book.add_worksheet, ("Empty", "Data"))
    for row, text in enumerate(("Time", *TIMES), 3):
        sheet.write(row, 2, text)
    for at, (name, value, code) in enumerate(columns, 3):
        style = xlwt.easyxf(num_format_str=code) if kind == "xls" else book.add_format({"num_format": code})
        for row, cell in enumerate((name, value, value), 3):
            sheet.write(row, at, cell, style)
    book.save(content) if kind == "xls" else book.close()
    return {"t": content.getvalue()}


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_cell_that_is_shown_in_percent_is_read_as_shown(folder, kind):
    columns = [
        ("U L1 [V]", 230.5, "0.0"),
        ("THD U L1 [%]", 0.1314, "0.00%"),
        ("THD U L2", 0.01234, "[Red]0.0 %;-0.0 %"),
        ("THD U L3 [%]", 2.5, '0.0"%"'),
        ("K2U [%]", 1.25, r"0.0\%"),
        ("H5 U L1", 0.07, "0%"),
    ]
    _, values, warnings = folder.one(formatted(kind, columns))
    assert values[:, 1].tolist() == [230.5, 13.14, 1.234, 2.5, 1.25, 7]
    assert "unit_assumed" not in warnings
    assert set(folder.codes(formatted(kind, [("U L1 [V]", 2.3, "0%")]))) == {"bad_number"}


def test_percent_is_found_in_cells_that_do_not_state_their_column(folder):
    plain = formatted("xlsx", [("U L1 [V]", 230, "0"), ("THD U L1 [%]", 0.08, "0%")])["t"]
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(plain)) as source, zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb'<c r="\w+"', b"<c", source.read(name)))
    assert folder.one({"t": content.getvalue()})[1][:, 0].tolist() == [230, 8]


@pytest.mark.parametrize("names", ["U L1;U L1;U L1", "U L1 [V];U L1 [V]", "U L1 [V];U L1 [V] (2)"])
def test_columns_of_one_name_are_no_harmonics_and_are_not_analysed(folder, names):
    recording, _, warnings = folder.one(table(f"{names};U L2 [V]"))
    assert {each.part for each in recording.channels[:-1]} == {Part.OTHER}
    assert "U L1" in warnings["repeated_names"]
    assert "the same name" in folder.problems(table(names))[0].cause


def test_a_profile_says_which_of_the_repeats_is_meant(folder):
    profile = Profile("p", (TableProfile(groups={"U {phase} (2)": Correction(part=Part.RMS, unit="V")}),))
    files = table("U L1;U L1;U L2;U L2", "228;230;229;231")
    recording, values, warnings = folder.one(files, profiles=(profile,))
    read = {c.signal: row[0] for c, row in zip(recording.channels, values, strict=True) if c.part is Part.RMS}
    assert read == {"Ua": 230, "Ub": 231}
    assert "repeated_names" not in warnings


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("V1_Avg [V];U1_Avg [V];har05U1_Avg [V]", "Ua rms;Uab rms;Uab magnitude 5"),
        ("har05V2_Avg [V];har05U2_Avg [V]", "Ub magnitude 5;Ubc magnitude 5"),
        ("AveV3 [V];AveU3 [V];THD U3;Uthd1", "Uc rms;Uca rms;Uca thd;Uab thd"),
        ("v1_avg [v];u1_avg [v]", "Ua rms;Uab rms"),
        ("A1 RMS;H5 U1 [%];U L1 [V]", "Ia rms;Uab percent 5;Ua rms"),
        ("U1 [V];I1 [A];har05U1 [V];THDV1", "Ua rms;Ia rms;Ua magnitude 5;Ua thd"),
        ("Uа, В;Uб, В;Uв, В;Iа, А;Iв, А", "Ua rms;Ub rms;Uc rms;Ia rms;Ic rms"),
        ("Uаб, В;Uбв, В;Uва, В", "Uab rms;Ubc rms;Uca rms"),
        ("KU(5) Б, %;KU(5) В, %;Ib [A]", "Ub percent 5;Uc percent 5;Ib rms"),
        ("Uб, В;Uв, В;Iв, А;Iс, А", "Ub rms;Uc rms;Ib rms;Ic rms"),
        ("Uа_h1_V;Uб_h1_V;Uв_h1_V", "Ua magnitude 1;Ub magnitude 1;Uc magnitude 1"),
    ],
)
def test_a_phase_is_read_in_the_style_of_the_whole_header(folder, names, expected):
    assert meanings(folder, *names.split(";")) == expected.split(";")


@pytest.mark.parametrize("name", ["H5 U L1 [‰]", "THD U L1 ‰", "K2U, ‰"])
def test_per_mille_is_not_taken_for_percent(folder, name):
    assert meanings(folder, name) == [None]


@pytest.mark.parametrize(
    ("names", "is_trend", "warned"),
    [
        ("U L1 [V];H5 U L1 [%];H5 U L1 angle [deg]", True, True),
        ("Ua_h1_V;Ua_h5_pct;Ua_h5_deg", True, True),
        ("Ua_h1_V;Ia_h1_A;Ia_h1_deg", True, False),
        ("Ua_h1_V;Ua_h1_deg;Ua_h5_pct", False, False),
    ],
)
def test_angles_without_a_fundamental_voltage_phasor_make_a_trend(folder, names, is_trend, warned):
    recording, _, warnings = folder.one(table(names))
    assert (recording.is_trend, "no_fundamental_phasor" in warnings) == (is_trend, warned)


def test_a_total_below_our_own_table_is_left_out(folder):
    files = {"t.csv": table("Ua_h1_V;Ua_h1_deg", "230;0")["t.csv"] + "\nTotal;460;0\n"}
    _, values, warnings = folder.one(files)
    assert values[0].tolist() == [230, 230]
    assert "summaries_skipped" in warnings


def resurs(header, letters="АВС", rows=(3, 3, 3)):
    sheets = {"Основные": [*[[1]] * 8, *[[*range(1, 26), 0, -120, 120, *range(29, 36)]] * 3]}
    for at, (letter, count) in enumerate(zip(letters, rows, strict=True)):
        sheets[f"Фаза {letter}"] = [header, *[[10 + at] * 158] * count]
    return {"r.xlsx": xlsx(sheets)}


ORDERS = ["№", None, *[*range(2, 41)] * 4]


@pytest.mark.parametrize(("header", "letters"), [(ORDERS, "АВС"), (range(1, 159), "АБВ")])
def test_numbers_in_a_resurs_header_are_no_data(folder, header, letters):
    recording, values, _ = folder.one(resurs(header, letters))
    read = {each.name: row.tolist() for each, row in zip(recording.channels, values, strict=True)}
    assert [read[f"U{phase}_h5_V"] for phase in "abc"] == [[10] * 3, [11] * 3, [12] * 3]


def test_resurs_sheets_of_different_lengths_are_each_named(folder):
    (problem,) = folder.problems(resurs(ORDERS, rows=(3, 2, 3)))
    assert "Основные 3, Фаза А 3, Фаза В 2, Фаза С 3" in problem.cause


@pytest.mark.parametrize("feeder", ["Łódź", "Żółw", "ŁÓDŹ"])
def test_one_polish_name_that_is_mostly_accents_is_not_cyrillic(folder, feeder):
    recording, _, _ = folder.one({"t.csv": table(f"Ua_h1_V;{feeder}:Ia_h1_A")["t.csv"].encode("cp1250")})
    assert recording.channels[1].circuit == feeder


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("FREE_EXPANSION_BYTES", "2 MB, more than 200 times its own size"),
        ("MAX_ARCHIVE_MEMBERS", "more than 1 files"),
        ("MAX_EXPANDED_BYTES", "2 MB, and there is room for 0 MB"),
    ],
)
def test_a_refused_zip_names_the_limit_that_it_exceeds(folder, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 1)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("a.csv", "b.csv"):
            archive.writestr(name, bytes(2**20))
    assert cause in folder.problems({"x.zip": content.getvalue()})[0].cause


def test_unknown_measurements_are_not_blamed_on_the_time(folder):
    (problem,) = folder.problems(table("U1 [V];U2 [V];U0 [V]"))
    assert (
        problem.cause == "The time was found, but no measurement was recognised in: U1 [V], U2 [V], U0 [V]."
    )
