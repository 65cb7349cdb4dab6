"""Where a foreign table's header is, what it calls each column, and which columns hold the time."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from engine.formats.names import unique
from engine.formats.tables.complex_cells import is_complex
from engine.formats.tables.meanings import unit_kind
from engine.formats.tables.time_names import TIME_NAME, ZONE_LABEL, is_time_unit

_MOST_ROWS = 5
_SAMPLE_ROWS = 30
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,\s'’]*([eE][-+]?\d+)?\s*(%|°|[kкm]?[VAВА]|Hz|[mu]?s)?")
_DATE = re.compile(
    r"(?i)(\w{3,9},? )?(\d{1,4}\s?[-/.年]\s?\d{1,2}\s?[-/.月]\s?\d{1,4}(?![\d.,]*\d{3},)"
    r"|\d{1,2}[-. ]+(de )?[^\W\d]{3,12}[-., ]+(de )?\d{2,4}"
    r"|[^\W\d]{3,9}\.? \d{1,2},? (\d\d:\d\d:\d\d ([A-Z]{3,5} )?)?\d{4}|\d{8}(?=[T _]\d{4}))"
)
_CLOCK = re.compile(r"(1899-12-3[01] |[上下]午 ?)?\d{1,2}:\d\d")
_END = re.compile(r"(?i)(?<![^\W\d_])(end|stop|ende|fin|koniec|конец|окончани\w*)(?![^\W\d_])|endtime")
_ZONE = re.compile(r"(?i)(?<![a-z])(?:UTC|GMT)(?![a-z])\s*(?:([-+])(\d{1,2}):?(\d\d)?)?")


@dataclass(frozen=True)
class Heading:
    first: int
    stop: int
    """The header is `head[first:stop]`, which is empty where the table has none."""
    names: list[str]
    """Unique. A column without a name is `#` and its number."""
    unnamed: frozenset[int]
    samples: list[list[str]]
    """Each column's first cells that are not empty."""
    titles: str
    even: bool
    """The rows of data are as wide as the header."""
    spelt: list[str]
    """The names before repeats were numbered."""

    @property
    def named(self) -> int:
        return len(self.names) - len(self.unnamed)


def find_heading(head: list[list[str]], rows: tuple[int, ...] | None = None) -> Heading:
    """`rows` are the header's first and last, counted from 1, if they are known. Empty for no header."""
    cells = [[trimmed(cell) for cell in row] for row in head]
    if rows is None:
        first, stop = _header_rows(cells)
    else:
        first, stop = (min(rows[0] - 1, len(cells)), min(rows[-1], len(cells))) if rows else (0, 0)
    data = [row for row in cells[stop:] if _is_data(row)][:_SAMPLE_ROWS]
    usual = Counter(map(len, data)).most_common(1)[0][0] if data else 0
    width = max(map(len, cells[first:stop]), default=usual)
    names = _names([row + [""] * (width - len(row)) for row in cells[first:stop]]) or [""] * width
    spelt = [name or f"#{index + 1}" for index, name in enumerate(names)]
    return Heading(
        first,
        stop,
        unique(spelt),
        frozenset(index for index, name in enumerate(names) if not name),
        [[row[index] for row in data if index < len(row) and row[index]] for index in range(width)],
        " ".join(text for row in cells[:first] if len(text := " ".join(row).strip()) < 80),
        width > 1 and abs(usual - width) <= 1,
        spelt,
    )


def trimmed(cell: str) -> str:
    if not cell.isascii():
        cell = (
            unicodedata.normalize("NFKC", cell.replace("º", "°")).replace("\ufeff", "").replace("\u200b", "")
        )
    cell = " ".join(cell.split())
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] in "'\"" else cell


def time_columns(heading: Heading) -> tuple[int, ...]:
    """By their cells where these are dates, and by their names where they are numbers."""

    def holding(pattern: re.Pattern[str]) -> list[int]:
        found = [
            index
            for index, cells in enumerate(heading.samples)
            if 2 * sum(bool(pattern.match(cell)) for cell in cells[:9]) > len(cells[:9])
        ]
        named = [index for index in found if TIME_NAME.search(heading.names[index])]
        return sorted(found, key=lambda index: (is_end(heading.names[index]), index not in named))

    clocks = holding(_CLOCK)
    dates = [index for index in holding(_DATE) if index not in clocks]
    named = [index for index, name in enumerate(heading.names) if TIME_NAME.search(name)]
    if not dates and clocks:
        dates = [
            i
            for i in named
            if i not in clocks and re.fullmatch(r"\d{5}|\d{8}", "".join(heading.samples[i][:1]))
        ]
    if dates:
        timed = any(
            re.search(r"\d:\d\d", cell.removesuffix("00:00:00")) for cell in heading.samples[dates[0]]
        )
        others = clocks or [index for index in named if index not in dates and heading.samples[index]]
        if len(dates) > 1 and not clocks and not timed:
            others = dates[1:]
        return (dates[0], others[0]) if others and not timed else (dates[0],)
    return tuple(clocks[:1] or named[:1])


def is_end(name: str) -> bool:
    return bool(_END.search(name))


def utc_offset_s(name: str) -> int | None:
    """Of `Time_UTC` or `Time (UTC+02:00)`."""
    if not (zone := _ZONE.search(name)) or int(zone[2] or 0) > 14:
        return None
    return (-1 if zone[1] == "-" else 1) * (3600 * int(zone[2] or 0) + 60 * (int(zone[3] or 0) % 60))


def _is_value(cell: str) -> bool:
    return len(cell) < 80 and bool(
        _NUMBER.fullmatch(cell) or _DATE.match(cell) or _CLOCK.match(cell) or is_complex(cell)
    )


def _is_data(row: list[str]) -> bool:
    filled = [
        cell for cell in row[:40] if re.search(r"\w", cell) and cell.lower() not in ("nan", "n/a", "null")
    ]
    values = sum(map(_is_value, filled))
    return values > 0 and (2 * values > len(filled) or (values > 1 and _is_value(filled[0])))


def _header_rows(cells: list[list[str]]) -> tuple[int, int]:
    """The rows between the titles and the data, found from the fullest row that has data soon after it."""
    data = [at for at, row in enumerate(cells) if _is_data(row)]
    leads = Counter(next(i for i, cell in enumerate(cells[at]) if _is_value(cell)) for at in data[-20:])
    lead = leads.most_common(1)[0][0] if leads else 0
    # A row of order numbers is no data: it has no value where the data have their time.
    data = [at for at in data if lead < len(cells[at]) and _is_value(cells[at][lead])]
    texts = [
        at for at, row in enumerate(cells) if any(row) and at not in data and (not data or at < data[-1])
    ]
    if not texts:
        return 0, 0

    def block(at: int) -> list[int]:
        start = next((row for row in data if row > at), at + 1)
        return [row for row in texts if max([-1, *(each for each in data if each < at)]) < row < start]

    def fullness(at: int) -> int:
        return sum(bool(cell) and not _is_value(cell) for cell in cells[at])

    near = [at for at in texts if at in block(at)[-_MOST_ROWS:]]
    rows = block(max(near, key=lambda at: (fullness(at), -at)))[-_MOST_ROWS:]
    most = max(sum(map(bool, cells[at])) for at in rows)
    timed = [at for at in rows if _names_the_time(cells[at])]
    first = timed[-1] if timed else max(rows, key=lambda at: (fullness(at), at))
    for above in reversed([at for at in rows if at < first]):
        row = cells[above]
        spanning = not any(row[: lead + 1]) or (_names_the_time(row) and any(row[2:]))
        full = sum(map(bool, row)) >= max(3, 0.8 * most) and not any(map(_DATE.match, row))
        if above != first - 1 or not (spanning or full or (above in timed and fullness(above) >= most)):
            break
        first = above
    # A first row of data whose time is damaged must not vanish into the header.
    damaged = [at for at in rows if at > first and any(map(_is_reading, cells[at]))]
    return first, damaged[0] if damaged else rows[-1] + 1


def _is_reading(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and not (cell.isdecimal() and len(cell) < 4 and int(cell) < 200)


def _names_the_time(row: list[str]) -> bool:
    dated = any(_DATE.match(cell) or _CLOCK.match(cell) for cell in row[:4])
    return not dated and any(
        len(cell) < 60 and TIME_NAME.search(cell) and not ZONE_LABEL.match(cell) for cell in row[:10]
    )


def _names(rows: list[list[str]]) -> list[str]:
    """A merged cell stands in its first column only, and is carried on to the right."""
    rows = [row for row in rows if any(row)]
    for at, row in enumerate(rows):
        below = [each for each in rows[at + 1 :] if not _is_units(each)]
        if at and _is_units(row):
            row[:] = [_unit(cell, rows[at - 1][index]) for index, cell in enumerate(row)]
        for index in range(1, len(row)) if below else ():
            new_span = any(above[index] != above[index - 1] for above in rows[:at])
            if not row[index] and any(each[index] for each in below) and not new_span:
                row[index] = "" if TIME_NAME.search(row[index - 1]) else row[index - 1]
    return [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*rows, strict=True)]


def _unit(cell: str, name: str) -> str:
    unit = cell.strip("[]()")
    if not unit.strip("-–— ") or name.endswith((f"[{unit}]", f"({unit})")):
        return ""
    return f"[{unit}]" if unit_kind(unit) else cell


def _is_units(row: list[str]) -> bool:
    """A, B and C are phases, though A and the Cyrillic В are units too."""
    filled = [cell for cell in row if cell.strip("-–— ") and not (is_time_unit(cell) and row.count(cell) < 3)]
    units = sum(bool(unit_kind(cell.strip("[]()"))) for cell in filled)
    return 2 * units >= len(filled) and not {"B", "C", "Б", "С"} & set(row)
