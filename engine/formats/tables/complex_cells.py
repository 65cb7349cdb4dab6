"""Complex numbers as text: `3+4j`, `(3-4i)`, `3+j4` or `5∠53.1°`."""

from __future__ import annotations

import re

import numpy as np
import polars as pl

from engine.common import Reals

_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = (
    rf"^\(?(?P<first>[-+]?{_NUMBER})(?:(?P<sign>[-+])(?:(?P<before>{_NUMBER})\*?[ijIJ]|[ijIJ]\*?(?P<after>{_NUMBER}))"
    rf"|[∠<@](?P<angle>[-+]?{_NUMBER})°?)\)?$"
)


def is_complex(cell: str) -> bool:
    return len(cell) < 80 and bool(re.match(_COMPLEX, cell.replace(" ", "").replace("−", "-")))


def parse_complex(cells: pl.Series) -> tuple[Reals, Reals]:
    """Magnitudes, and angles in degrees. NaN where a cell is no complex number."""
    texts = cells.cast(pl.String).str.replace_all(r"\s", "").str.replace_all("−", "-")
    parts = texts.str.extract_groups(_COMPLEX).struct.unnest()
    first, before, after, angle = (
        parts[name].str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
        for name in ("first", "before", "after", "angle")
    )
    sign = np.where((parts["sign"] == "-").fill_null(False).to_numpy(), -1, 1)
    imaginary, polar = sign * np.fmax(before, after), ~np.isnan(angle)
    return (
        np.where(polar, first, np.hypot(first, imaginary)),
        np.where(polar, angle, np.degrees(np.arctan2(imaginary, first))),
    )
