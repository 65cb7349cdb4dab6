"""Text cells to numbers, under either decimal mark."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from engine.common import Bools, Reals

_MISSING = r"(?i)^([-–—\s]*|[-+]?nan|#?n/?a|null|none|н/д)$"
_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_GROUPED = {
    ".": r"^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d*|(,\d{3}){2,})$",
    ",": r"^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$",
}
_SPACED = r"^[-+]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?$"
_SIGNS = {"pct": "%", "deg": "°"}
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Spelling:
    """How a file writes its numbers. It matters only for cells like 1,234: any other shows its own mark."""

    mark: str | None
    groups: bool = False
    """The other mark is known to group thousands."""


@dataclass(frozen=True)
class Parsed:
    values: Reals
    bad: Bools
    ambiguous: Bools


def find_spelling(samples: Iterable[pl.Series], usual_mark: str | None) -> Spelling:
    """By the first sample with a cell that shows its mark."""
    for sample in samples:
        cells = sample.drop_nulls().str.strip_chars().str.replace(r"\s*[%°\p{L}]+$", "")
        cells = cells.filter(~cells.str.contains(_AMBIGUOUS))
        grouped = {mark: int(cells.str.contains(pattern).sum()) for mark, pattern in _GROUPED.items()}
        votes = {
            mark: grouped[mark] + int(cells.str.contains(rf"^[-+−\d\s'’]*[{mark}]\d+([eE][-+]?\d+)?$").sum())
            for mark in _GROUPED
        }
        if any(votes.values()):
            mark = max(votes, key=votes.__getitem__)
            return Spelling(mark, bool(grouped[mark]))
    return Spelling(usual_mark)


def parse_numbers(cells: pl.Series, spelling: Spelling, unit: str = "") -> Parsed:
    """The column's own `unit` may follow a number. Any other makes the cell bad."""
    cells = cells.cast(pl.String)
    values = cells.cast(pl.Float64, strict=False)
    unsure = values.is_null() if spelling.mark == "." else values.is_null() | cells.str.contains(_AMBIGUOUS)
    places = (unsure & cells.is_not_null()).arg_true().to_numpy()
    parsed = Parsed(values.to_numpy(writable=True), np.zeros(len(cells), bool), np.zeros(len(cells), bool))
    if places.size:
        rest = _parse_with_care(cells.gather(places), spelling, unit)
        parsed.values[places], parsed.bad[places], parsed.ambiguous[places] = (
            each.to_numpy() for each in rest
        )
    return parsed


def _parse_with_care(cells: pl.Series, spelling: Spelling, unit: str) -> pl.DataFrame:
    text = pl.col("text")
    clean = text.str.strip_chars().str.strip_prefix("'").str.strip_suffix(unit)
    clean = clean.str.strip_suffix(_SIGNS.get(unit, "")).str.strip_chars()
    doubtful = text.str.contains(_AMBIGUOUS)
    if spelling.mark:
        doubtful &= text.str.contains(_OTHER_MARK[spelling.mark], literal=True)
    ungrouped = (
        pl.when(doubtful)
        .then(text.str.replace("[.,]", ""))
        .when(text.str.contains(_GROUPED["."]))
        .then(text.str.replace_all(",", "", literal=True))
        .when(text.str.contains(_GROUPED[","]))
        .then(text.str.replace_all(".", "", literal=True))
        .when(text.str.contains(_SPACED))
        .then(text.str.replace_all(r"[\s'’]", ""))
        .otherwise(text)
    )
    return (
        pl.LazyFrame({"text": cells})
        .with_columns(clean.str.replace_all("[−–]", "-"))
        .with_columns(value=ungrouped.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False))
        .select(
            "value",
            bad=pl.col("value").is_null() & ~text.str.contains(_MISSING),
            ambiguous=doubtful & (not spelling.groups),
        )
        .collect()
    )
