"""A program that turns each sheet of a workbook into two Parquet files, within a limit on memory.

The library holds a sheet whole, copies a shared string into every cell that uses it, and aborts its process
when a false size asks for too much. So it runs apart, and imports nothing of ours.
"""

import json
import sys
from pathlib import Path

import fastexcel
import polars as pl

TOO_LARGE = 3
_LONGEST_CELL = 300


def convert(source: Path, folder: Path, most_cells: int, most_text_bytes: int) -> None:
    book = fastexcel.read_excel(source.read_bytes())
    for number, name in enumerate(book.sheet_names):
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if sheet.height * sheet.width > most_cells:
            sys.exit(TOO_LARGE)
        texts = sheet.to_polars()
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
        # The mark keeps a cut cell from passing for a number.
        whole = pl.all().str.len_chars() <= _LONGEST_CELL
        texts = texts.select(pl.when(whole).then(pl.all()).otherwise(pl.all().str.head(_LONGEST_CELL) + "…"))
        for kind, frame in (("texts", texts), ("numbers", numbers)):
            if frame.width:
                frame.write_parquet(folder / f"{kind}{number}", compression="lz4", row_group_size=2**14)
    (folder / "names").write_text(json.dumps(book.sheet_names), encoding="utf-8")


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
