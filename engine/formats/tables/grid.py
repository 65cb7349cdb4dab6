"""What text files, sheets and Parquet files have in common, before anything is known of their layout."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Protocol

import polars as pl

from engine.common import Integers, Reals

HEAD_ROWS = 200
"""A header is looked for this far down."""


@dataclass(frozen=True)
class Batch:
    rows: Integers
    """As an editor numbers them."""
    numbers: Reals
    """Shape (row, column). NaN where the cell is empty, or is in `cells`."""
    cells: dict[int, pl.Series]
    """By column, what is not yet a number: text, or the format's own dates."""
    field_counts: dict[int, int] = field(default_factory=dict)
    """By position in the batch, for the rows of a text file with too few or too many fields."""


class Grid(Protocol):
    @property
    def head(self) -> list[list[str]]:
        """The first rows, as text."""

    @property
    def usual_mark(self) -> str | None:
        """The decimal mark to take where the numbers do not show theirs, if the format implies one."""

    def batches(
        self, header: int, names: list[str], as_text: Collection[int], mark: str | None
    ) -> Iterator[Batch]:
        """The rows below `head[header]`, as wide as `names`, of which the last may be empty.

        Text in columns outside `as_text` may be turned into numbers, if the decimal `mark` is given.
        """
