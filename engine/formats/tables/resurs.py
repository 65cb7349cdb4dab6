"""The Resurs-UF2M workbook. Its layout is known from a dissertation's import routine, not from a file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.common import InputError, Reals, gettext_noop
from engine.formats.clock import UNDATED, warn_undated
from engine.formats.recording import Channel, Part, Recording, RecordKind
from engine.formats.report import Report, listing
from engine.formats.scratch import MatrixSource, new_file
from engine.formats.tables.workbook import SheetGrid

_PERIOD_S = 0.16
_MAIN, _MAIN_SKIPPED_ROWS = "основные", 8
# Each phase's letter, in Latin and in Cyrillic.
_ALPHABETS = (("aа", "bв", "cс"), ("aа", "б", "в"))
_ORDERS = range(2, 41)
_COLUMNS = {
    # Counted from 1 in the numeric block: phase A's on the main sheet, and order 0's on a phase's sheet.
    ("U", Part.MAGNITUDE): (3, 1),
    ("U", Part.ANGLE): (26, 40),
    ("I", Part.MAGNITUDE): (18, 79),
    ("I", Part.ANGLE): (33, 118),
}


def resurs_sheets(sheets: Sequence[SheetGrid]) -> list[SheetGrid]:
    """The main sheet and those of phases A, B and C. Empty unless the workbook has all four."""
    by_name = {" ".join(each.name.lower().split()): each for each in sheets}
    for alphabet in _ALPHABETS:
        spellings = [[_MAIN], *([f"фаза {letter}" for letter in each] for each in alphabet)]
        found = [by_name[name] for names in spellings for name in names if name in by_name]
        if len(found) == len(spellings):
            return found
    return []


def read_resurs(sheets: Sequence[SheetGrid], scratch: Path, report: Report) -> Recording:
    main = _block(sheets[0], _MAIN_SKIPPED_ROWS, 35, report)
    phases = [_below_header(_block(sheet, 0, 118 + _ORDERS[-1], report), len(main)) for sheet in sheets[1:]]
    lengths = [len(each) for each in (main, *phases)]
    if len(set(lengths)) > 1:
        raise report.error(
            "resurs_lengths",
            gettext_noop(
                "The sheets are named like a Resurs-UF2M workbook's, but differ in their rows of data: "
                "%(rows)s. That layout was never tried on a real file."
            ),
            gettext_noop(
                "Rename the sheets, so that they are read as tables and their columns can be mapped."
            ),
            rows=listing([f"{each.name} {rows}" for each, rows in zip(sheets, lengths, strict=True)]),
        )
    channels, columns = [], []
    for at, (phase, block) in enumerate(zip("abc", phases, strict=True)):
        for (quantity, part), (fundamental, harmonic) in _COLUMNS.items():
            values = np.column_stack([main[:, fundamental + at - 1], block[:, np.add(_ORDERS, harmonic - 1)]])
            if (np.abs(values) > 360 if part is Part.ANGLE else (values < 0) | (values > 1e30)).any():
                raise _misfit(sheets[at + 1], report)
            columns.append(values)
            channels += [_channel(quantity, phase, order, part) for order in (1, *_ORDERS)]
    _check_rotation(main[:, 25:28], sheets[0], report)
    matrix, path = np.ascontiguousarray(np.hstack(columns)), new_file(scratch)
    matrix.tofile(path)
    report.warn(
        "resurs_untried",
        gettext_noop(
            "%(file)s was read as a Resurs-UF2M workbook: volts, amperes and degrees, a row every 0.16 s. "
            "That layout comes from the dissertation's import routine and was never tried on a real file. "
            "Check some values against the instrument's own program."
        ),
    )
    warn_undated(report)
    if (missing := np.isnan(matrix).sum(axis=0)).any():
        report.warn_of_missing(
            int(missing.sum()), listing([channels[at].name for at in np.flatnonzero(missing)])
        )
    rows, width = np.arange(len(matrix)), len(channels)
    return Recording(
        name=report.file,
        kind=RecordKind.PHASORS,
        start=UNDATED,
        samples=len(rows),
        duration_s=round(len(rows) * _PERIOD_S, 6),
        channels=tuple(channels),
        source=MatrixSource(path, width, np.arange(width), rows, np.round(rows * _PERIOD_S, 6)),
        period_s=_PERIOD_S,
        dated=False,
    )


def _channel(quantity: str, phase: str, order: int, part: Part) -> Channel:
    base = "" if part is Part.ANGLE else {"U": "V", "I": "A"}[quantity]
    unit = base or "deg"
    return Channel(
        f"{quantity}{phase}_h{order}_{unit}", unit, quantity + phase, part, order, base, phase=phase
    )


def _block(sheet: SheetGrid, skipped_rows: int, width: int, report: Report) -> Reals:
    """The smallest rectangle that holds every number of the sheet, a date or a time being one."""
    numbers = sheet.numbers()
    rows, columns = (np.flatnonzero(np.isfinite(numbers).any(axis=axis)) for axis in (1, 0))
    if not rows.size or rows[-1] - rows[0] < skipped_rows or columns[-1] - columns[0] + 1 < width:
        raise _misfit(sheet, report)
    return numbers[rows[0] + skipped_rows : rows[-1] + 1, columns[0] :]


def _below_header(block: Reals, rows: int) -> Reals:
    """A header may hold the orders as numbers, or number the columns in a row beyond the `rows` expected."""
    while len(block):
        first = block[0, _ORDERS.start : _ORDERS.stop]
        if not ((first == _ORDERS).all() or (len(block) > rows and (np.diff(first) == 1).all())):
            break
        block = block[1:]
    return block


def _check_rotation(angles_deg: Reals, sheet: SheetGrid, report: Report) -> None:
    """Three voltages lie 120° apart. Columns that were counted from the wrong place do not."""
    apart_deg = np.abs((angles_deg - np.roll(angles_deg, 1, axis=1) + 180) % 360 - 180)
    if (np.abs(apart_deg - 120) < 30).all(axis=1).mean() < 0.5:
        raise _misfit(sheet, report)


def _misfit(sheet: SheetGrid, report: Report) -> InputError:
    return report.error(
        "resurs_misfit",
        gettext_noop(
            "The sheets are named like a Resurs-UF2M workbook's, but the rows or columns of “%(sheet)s” do "
            "not fit. That layout comes from the dissertation's import routine and was never tried on a real "
            "file."
        ),
        gettext_noop("Rename the sheets, so that they are read as tables and their columns can be mapped."),
        sheet=sheet.name,
    )
