"""A program that turns each sheet of a workbook into two Parquet files, within a limit on memory.

The library holds a sheet whole, copies a shared string into every cell that uses it, and aborts its process
when a false size asks for too much. So it runs apart, and imports nothing of ours.
"""

import io
import json
import posixpath
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, reduce
from pathlib import Path
from xml.parsers import expat

import fastexcel
import numpy as np
import polars as pl
import xlrd

TOO_LARGE = 3
_LONGEST_CELL = 300
_BUILT_IN_PERCENT = dict.fromkeys((9, 10, 67, 68), "0%")
# In a number format: quoted and escaped text, padding, colours and conditions.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_PLACE = re.compile(r"([A-Za-z]+)(\d+)")

_Attributes = dict[str, str]
_Places = Iterator[tuple[int, int]]
"""Rows and columns, counted from 0."""


def convert(source: Path, folder: Path, most_cells: int, most_text_bytes: int) -> None:
    content = source.read_bytes()
    book = fastexcel.read_excel(content)
    percent_cells = _xlsx_percent_cells(content) if content[:2] == b"PK" else _xls_percent_cells(content)
    for number, name in enumerate(book.sheet_names):
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if sheet.height * sheet.width > most_cells:
            sys.exit(TOO_LARGE)
        texts = sheet.to_polars()
        left = sheet.selected_columns[0].absolute_index if texts.width else 0
        del sheet
        most_text_bytes -= sum(int(each.str.len_bytes().cast(pl.Int64).sum()) for each in texts)
        if most_text_bytes < 0:
            sys.exit(TOO_LARGE)
        floats, days = (
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_polars()
            for kind in ("float", "datetime")
        )
        # As text, numbers are cut to nine decimals. But the library also turns TRUE and the text "1.234"
        # into floats. Text is what it cannot turn into a date.
        numbers = pl.DataFrame(
            value.set(
                (day.is_null() & (value.abs() < 1e6) | text.is_in(["true", "false"])).fill_null(False), None
            )
            for value, day, text in zip(floats, days, texts, strict=True)
        )
        shown = np.zeros(texts.shape, bool)
        for row, column in percent_cells(name):
            if 0 <= row < texts.height and 0 <= column - left < texts.width:
                shown[row, column - left] = True
        for index in np.flatnonzero(shown.any(axis=0)).tolist():
            values = numbers.to_series(index)
            chosen = values.is_not_null() & pl.Series(shown[:, index])
            text = texts.to_series(index)
            texts.replace_column(index, text.zip_with(~chosen, _as_percent(values)))
            numbers.replace_column(index, values.set(chosen, None))
        # The mark keeps a cut cell from passing for a number.
        whole = pl.all().str.len_chars() <= _LONGEST_CELL
        texts = texts.select(pl.when(whole).then(pl.all()).otherwise(pl.all().str.head(_LONGEST_CELL) + "…"))
        for kind, frame in (("texts", texts), ("numbers", numbers)):
            if frame.width:
                frame.write_parquet(folder / f"{kind}{number}", compression="lz4", row_group_size=2**14)
    (folder / "names").write_text(json.dumps(book.sheet_names), encoding="utf-8")


def _as_percent(fractions: pl.Series) -> pl.Series:
    """0.1314 becomes the text 13.14%, as in a CSV file. Three decimals could be read as thousands."""
    return (100 * fractions).round(12).cast(pl.String).str.replace(r"(\.\d{3})$", "${1}0") + "%"


def _is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format).partition(";")[0]


def _xls_percent_cells(content: bytes) -> Callable[[str], _Places]:
    """The library that reads the values does not tell their formats."""
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    formats = _BUILT_IN_PERCENT | {
        key: each.format_str for key, each in book.format_map.items() if each.format_str
    }
    styles = {at for at, each in enumerate(book.xf_list) if _is_percent(formats.get(each.format_key, ""))}

    def cells(name: str) -> _Places:
        if styles and name in book.sheet_names():
            sheet = book.sheet_by_name(name)
            for row in range(sheet.nrows):
                yield from ((row, at) for at, cell in enumerate(sheet.row(row)) if cell.xf_index in styles)
            book.unload_sheet(name)

    return cells


def _xlsx_percent_cells(content: bytes) -> Callable[[str], _Places]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {each.lower().replace("\\", "/"): each for each in archive.namelist()}

    def elements(path: str) -> Iterator[tuple[str, _Attributes]]:
        found: list[tuple[str, _Attributes]] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, given: found.append((tag.rpartition(":")[2], given))
        with archive.open(members[path.lower()]) as stream:
            while block := stream.read(2**16):
                parser.Parse(block)
                yield from found
                found.clear()

    styles = _percent_styles(elements("xl/styles.xml")) if "xl/styles.xml" in members else set()
    if not styles:
        return lambda name: iter(())
    targets = {each.get("Id"): each.get("Target", "") for _, each in elements("xl/_rels/workbook.xml.rels")}
    paths = {
        each["name"]: posixpath.normpath(posixpath.join("/xl", targets[value])).lstrip("/")
        for tag, each in elements("xl/workbook.xml")
        for key, value in each.items()
        if tag == "sheet" and key.endswith(":id")
    }
    return lambda name: _styled_cells(elements(paths[name]), styles)


def _percent_styles(elements: Iterator[tuple[str, _Attributes]]) -> set[int]:
    formats, used, section = dict(_BUILT_IN_PERCENT), [], ""
    for tag, each in elements:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            formats[int(each["numFmtId"])] = each.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            used.append(int(each.get("numFmtId", 0)))
    return {at for at, key in enumerate(used) if _is_percent(formats.get(key, ""))}


def _styled_cells(elements: Iterator[tuple[str, _Attributes]], styles: set[int]) -> _Places:
    """A row or a cell that does not state its place follows the one before."""
    row = column = 0
    for tag, each in elements:
        if tag == "row":
            row, column = int(each.get("r", row + 1)), 0
        elif tag == "c":
            place = _PLACE.fullmatch(each.get("r", ""))
            row, column = (int(place[2]), _column_number(place[1])) if place else (row, column + 1)
            if int(each.get("s") or 0) in styles:
                yield row - 1, column - 1


@cache
def _column_number(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) % 32, letters, 0)


if __name__ == "__main__":
    source, folder, most_cells, most_text_bytes, most_memory_bytes = sys.argv[1:]
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        if hard == resource.RLIM_INFINITY or hard > int(most_memory_bytes):
            resource.setrlimit(resource.RLIMIT_DATA, (int(most_memory_bytes), hard))
    try:
        convert(Path(source), Path(folder), int(most_cells), int(most_text_bytes))
    except MemoryError:
        sys.exit(TOO_LARGE)
