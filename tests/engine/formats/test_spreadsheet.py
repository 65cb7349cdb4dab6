import csv
import io
import math
import zipfile

import fastexcel
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats import SheetFormat, write_rows

FORMULAS = [
    "=1+1",
    "+1",
    "-1+A1",
    "@SUM(A1)",
    " =1",
    "\t=1",
    "{=1+1}",
    "x;=1+1",
    "x\n=1",
    '"=1',
    "<r><t>x</t></r>",
]


def written(kind, header, rows):
    stream = io.BytesIO()
    write_rows(stream, SheetFormat(kind), header, rows)
    return stream.getvalue()


def cells(content, separator=","):
    return [
        cell
        for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=separator)
        for cell in row
    ]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@given(st.sampled_from(FORMULAS) | st.text(' \t\n;,"=+-@x1'))
def test_no_csv_cell_starts_a_formula_whichever_separator_a_spreadsheet_assumes(separator, text):
    found = cells(written("csv", [text, "name"], [["name", text]]), separator)
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in found)


def test_a_workbook_holds_such_text_as_text():
    content = written("xlsx", ["=head"], [[text] for text in FORMULAS])
    with zipfile.ZipFile(io.BytesIO(content)) as workbook:
        assert b"<f" not in workbook.read("xl/worksheets/sheet1.xml")
    frame = fastexcel.read_excel(content).load_sheet(0).to_polars()
    assert [each.strip() for each in frame["=head"]] == [each.strip() for each in FORMULAS]


def test_numbers_stay_numbers_and_unknown_ones_are_empty():
    assert cells(written("csv", ["a"], [[-1.5, -2, math.nan, None, -math.inf, "Ж"]]))[1:] == [
        "-1.5",
        "-2",
        "",
        "",
        "−∞",
        "Ж",
    ]


def test_rows_that_a_sheet_cannot_hold_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr("engine.formats.spreadsheet._SHEET_ROWS", 4)
    workbook = fastexcel.read_excel(written("xlsx", ["n"], [[n] for n in range(8)]))
    assert [workbook.load_sheet(name).to_polars()["n"].to_list() for name in workbook.sheet_names] == [
        [0, 1, 2, 3],
        [4, 5, 6, 7],
    ]
