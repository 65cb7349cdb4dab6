"""A COMTRADE data section as rows: text is converted to a scratch file."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import Reals, gettext_noop
from engine.formats import limits
from engine.formats.comtrade.binary import binary_rows, wrong_format
from engine.formats.comtrade.config import Config
from engine.formats.comtrade.rows import Extent, Rows, row_type
from engine.formats.encodings import marked_encoding
from engine.formats.report import Report, excerpt
from engine.formats.scratch import new_file
from engine.formats.text import count_of, text_blocks

_ASCII_MISSING = (99_999.0, 999_999.0)
_FOREIGN_SEPARATOR = re.compile(rb'\s*"?\d+"? *([;\t])(?!\s*,)')
_DOUBTFUL_MARK = re.compile(rb",|\.\d{3}\b")


def open_rows(data: Extent, config: Config, scratch: Path, report: Report) -> Rows:
    with data.path.open("rb") as file:
        file.seek(data.offset)
        head = file.read(min(data.size, 4096))
    if config.data_format != "ASCII":
        return binary_rows(data, head, config, report)
    marked = marked_encoding(head)
    if not marked and b"\0" in head.rstrip(b"\0"):
        raise wrong_format(config, report)
    # Numbers are ASCII, and Latin-1 lets a stray byte be reported with its row.
    return _converted(data, marked or "latin-1", config, scratch, report)


def _converted(data: Extent, encoding: str, config: Config, scratch: Path, report: Report) -> Rows:
    analog = len(config.channels)
    path, count, line = new_file(scratch), 0, data.first_line
    largest = np.zeros(analog)
    with path.open("wb") as file:
        blocks = text_blocks(data.path, encoding, report, data.offset, data.size, limits.BLOCK_BYTES // 4)
        for block in map(_with_commas, blocks):
            if not block.endswith(b"\n") and _is_cut(block, count, config):
                report.warn(
                    "last_row_cut",
                    gettext_noop("The last row of %(file)s, row %(row)d, is cut off and was left out."),
                    row=line,
                )
                break
            matrix = _parse_tidy(block, config)
            if matrix is None:
                matrix = _parse_untidy(block, line, config, report)
                report.check()
            line += count_of("\n", block)
            count += len(matrix)
            largest = np.maximum(largest, _largest_values(matrix[:, 2:]))
            file.write(matrix.data)
    # In a channel whose values go beyond a code, that number is a value like any other.
    missing = np.array([np.where(largest < code, code, np.nan) for code in _ASCII_MISSING])
    return Rows(path, 0, row_type("ASCII", analog), count, missing)


def _with_commas(block: bytes) -> bytes:
    """Undoes a spreadsheet's separator and quotes, unless a number like 1,234 or 1.234 is in doubt."""
    if (match := _FOREIGN_SEPARATOR.match(block)) and not _DOUBTFUL_MARK.search(block):
        block = block.replace(match[1], b",")
    return re.sub(rb'"([^",\n]*)"', rb"\1", block) if b'"' in block else block


def _is_cut(last_line: bytes, rows_before: int, config: Config) -> bool:
    """Without its line ending, a row that ends in a value is trusted only if it completes the record."""
    if not last_line.strip():
        return False
    if last_line.count(b",") < 1 + len(config.channels) + config.status_count:
        return True
    return not config.status_count and bool(config.rates) and rows_before + 1 < config.rates[-1][1]


def _parse_tidy(block: bytes, config: Config) -> Reals | None:
    """The quick way, for a block of full rows of plain numbers."""
    block = block.lstrip(b"\n")
    wanted = 2 + len(config.channels)
    width = wanted + config.status_count
    # Whole numbers, the usual kind, are parsed faster as such.
    kind = pl.Float64 if re.search(rb"[^-,\d\s]", block[:10_000]) else pl.Int64
    for each in dict.fromkeys([kind, pl.Float64]):
        with suppress(pl.exceptions.PolarsError):
            frame = pl.read_csv(
                block,
                has_header=False,
                schema=dict.fromkeys(map(str, range(width)), each),
                columns=sorted({*range(wanted), width - 1}),
                quote_char=None,
            )
            break
    else:
        return None
    if frame.to_series(-1).has_nulls():
        frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))
    # No row is short if the last column is full, and then none is long if the commas add up.
    if frame.to_series(-1).has_nulls() or count_of(",", block) != frame.height * (width - 1):
        return None
    return frame[:, :wanted].cast(pl.Float64).to_numpy(order="c")


def _largest_values(analog: Reals) -> Reals:
    """For each channel, apart from the codes for "missing". Zero will do while no value reaches a code."""
    analog = np.ascontiguousarray(analog)
    if -_ASCII_MISSING[0] <= analog.min(initial=0) <= analog.max(initial=0) <= _ASCII_MISSING[0]:
        return np.zeros(analog.shape[1])
    size = np.abs(analog)
    return np.asarray(size.max(axis=0, where=np.isfinite(size) & ~np.isin(size, _ASCII_MISSING), initial=0))


def _parse_untidy(block: bytes, first_line: int, config: Config, report: Report) -> Reals:
    """Slower, but takes padded cells and trailing commas, and knows each fault's place."""
    names = ["1", "2", *(each.name for each in config.channels)]
    width = len(names) + config.status_count
    text, cells = pl.col("text"), pl.col("cells")
    lines = (
        pl.DataFrame({"text": block.decode().split("\n")})
        .with_row_index("row", first_line)
        .with_columns(text.str.strip_chars(" \t\x1a\0"))
        .filter(text.str.strip_chars(", ") != "")
        .with_columns(cells=text.str.split(","))
        .with_columns(found=cells.list.len())
    )
    fits = (pl.col("found") == width) | ((pl.col("found") == width + 1) & text.str.ends_with(","))
    for row, found in lines.filter(~fits).select("row", "found").head(limits.MAX_PROBLEMS).rows():
        report.add(
            "wrong_field_count",
            gettext_noop("The row has %(found)d fields, but the configuration declares %(declared)d."),
            gettext_noop("Use the .cfg and the .dat of the same export, or repair the row."),
            row=row,
            found=found,
            declared=width,
        )
    lines = lines.filter(fits)
    if lines.is_empty():
        return np.empty((0, len(names)))
    flat = lines["cells"].list.head(len(names)).explode().str.strip_chars()
    numbers = flat.cast(pl.Float64, strict=False)
    for index in (numbers.is_null() & (flat != "")).arg_true().head(limits.MAX_PROBLEMS):
        report.add(
            "bad_number",
            gettext_noop("“%(text)s” is not a number."),
            gettext_noop("Correct the value, or leave it empty if it is missing."),
            row=lines["row"][index // len(names)],
            column=names[index % len(names)],
            text=excerpt(flat[index]),
        )
    return numbers.to_numpy().reshape(-1, len(names))
