"""The numbers of a series, however it is stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common import Reals
from engine.formats import limits
from engine.formats.pqdif import tags
from engine.formats.pqdif.context import Context, DamageError
from engine.formats.pqdif.definitions import SeriesDefinition
from engine.formats.pqdif.elements import Collection

Instance = tuple[SeriesDefinition, Collection]
_LONGEST_SHARING = 16
_PLACEHOLDER = 1e37
"""Instruments write the largest single-precision number for what they did not measure."""


@dataclass(frozen=True, eq=False)
class Stored:
    """A series as the record holds it."""

    raw: NDArray[Any]
    owner: Collection
    incremental: bool
    scale: float
    offset: float

    @property
    def resolution(self) -> float:
        """How coarsely the physical type rounds the last value."""
        if self.incremental or self.raw.dtype.kind not in "iuf" or not len(self.raw):
            return 0.0
        return abs(self.scale * (float(np.spacing(self.raw[-1])) if self.raw.dtype.kind == "f" else 1))

    def numbers(self, context: Context) -> NDArray[Any] | None:
        """Real or complex, NaN where missing. None for text, identifiers and dates."""
        if self.raw.dtype.kind not in "iufc":
            return None
        if self.incremental:
            values = _expanded(self.raw, context)
        else:
            pay_for(len(self.raw), context)
            raw = self.raw != 0 if len(self.raw) and self.owner.is_boolean(tags.VALUES) else self.raw
            values = raw.astype(np.complex128 if raw.dtype.kind == "c" else np.float64)
        values[~(np.abs(values) < _PLACEHOLDER)] = np.nan
        if (self.scale, self.offset) != (1, 0):
            values *= self.scale
            values += self.offset
            values[~(np.abs(values) < _PLACEHOLDER)] = np.nan
        return values


def stored(instance: Instance, observation: Sequence[Sequence[Instance]]) -> Stored:
    """A shared series takes from its owner whatever it does not state itself."""
    chain = [instance]
    while (raw := chain[-1][1].array(tags.VALUES)) is None or not len(raw):
        channel, series = (chain[-1][1].integer(tag) for tag in (tags.SHARED_CHANNEL, tags.SHARED_SERIES))
        if channel == series == -1:
            return Stored(np.empty(0), chain[-1][1], False, 1, 0)
        known = 0 <= channel < len(observation) and 0 <= series < len(observation[channel])
        if not known or len(chain) > _LONGEST_SHARING:
            raise DamageError
        chain.append(observation[channel][series])
    scale, offset = 1.0, 0.0
    for definition, each in reversed(chain):
        if definition.storage & tags.Storage.SCALED:
            scale = each.number(tags.SCALE, scale)
        # An increment's offset is its starting point, whether or not it is scaled.
        if definition.storage & (tags.Storage.SCALED | tags.Storage.INCREMENT):
            offset = each.number(tags.OFFSET, offset)
    definition, owner = chain[-1]
    incremental = (
        definition.storage & (tags.Storage.VALUES | tags.Storage.INCREMENT) == tags.Storage.INCREMENT
    )
    return Stored(raw, owner, incremental, scale, offset)


def pay_for(count: int, context: Context) -> None:
    context.check_count(count, limits.MAX_PQDIF_SERIES)
    context.spend(count)


def _expanded(raw: NDArray[Any], context: Context) -> Reals:
    """From the number of runs, then each run's count and step. A step follows its sample."""
    context.check_count(len(raw), 2 * limits.MAX_STRETCHES + 1)
    context.spend(len(raw))
    runs = raw.real.astype(np.float64)
    if not (0 <= 2 * runs[0] < len(runs) and runs[0].is_integer()) or 2 * runs[0] + 1 > len(runs):
        raise DamageError
    counts, steps = runs[1 : 1 + 2 * int(runs[0])].reshape(-1, 2).T
    if not ((counts >= 0) & (counts < 2**32) & (counts == np.rint(counts))).all():
        raise DamageError
    pay_for(total := int(counts.sum()), context)
    repeats = counts.astype(np.int64)
    # Multiplying within each run keeps rounding errors from adding up.
    values = np.arange(total, dtype=np.float64)
    values -= np.repeat(np.cumsum(counts) - counts, repeats)
    values *= np.repeat(steps, repeats)
    values += np.repeat(np.r_[0, np.cumsum(counts * steps)][:-1], repeats)
    return values
