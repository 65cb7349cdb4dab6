"""Kirchhoff's current law as a witness: where every feeder is metered, their currents sum to zero."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.formats import ChannelMap
from engine.wiring.measured import completed, in_order, loads, referred_currents
from engine.wiring.surveys import Survey

_TOLERANCE = 0.05  # Of the largest feeder: protection cores and small unmetered loads.
_MOST_FEEDERS = 14  # Whose signs are searched; smaller ones are taken as mapped.


@dataclass(frozen=True)
class Balance:
    signs: dict[str, int]
    """What makes the currents sum to zero, for the feeders large enough to matter. Negating all does too."""
    moves: bool
    """The loads change over the record and their changes cancel too, which coincidence does not explain."""


def find_balance(survey: Survey, channel_map: ChannelMap) -> Balance | None:
    currents = referred_currents(survey, channel_map)
    names = list(loads(survey, channel_map))
    if len(names) < 2:
        return None
    feeders = channel_map.feeders
    stack = np.array([completed(currents[n], (each.phase for each in in_order(feeders[n]))) for n in names])
    stack = stack[:, :, np.isfinite(stack).all(axis=(0, 1))]
    if not stack.any():
        return None
    flat = stack.reshape(len(names), -1)
    products = (flat @ flat.conj().T).real
    sizes = np.sqrt(products.diagonal())
    searched = np.argsort(-sizes)[:_MOST_FEEDERS]
    patterns = np.ones((2 ** len(searched), len(names)))
    patterns[:, searched] = 1 - 2 * (np.arange(len(patterns))[:, None] >> np.arange(len(searched)) & 1)
    residuals = np.sqrt(np.abs(((patterns @ products) * patterns).sum(axis=1)))
    best = patterns[np.argmin(residuals)]
    if residuals.min() > _TOLERANCE * sizes.max():
        return None

    changes = (stack - stack.mean(axis=2, keepdims=True)).reshape(len(names), -1)
    change = np.linalg.norm(changes, axis=1).max()
    moves = bool(change > 0.02 * sizes.max())
    if moves and np.linalg.norm(best @ changes) > 0.4 * change:
        return None
    # A feeder's sign is known only if every pattern that fits about as well agrees on it.
    rivals = patterns[residuals <= max(2 * residuals.min(), 0.02 * sizes.max())]
    rivals = rivals[rivals[:, searched[0]] == best[searched[0]]]
    signs = {names[i]: int(best[i]) for i in sorted(searched) if (rivals[:, i] == best[i]).all()}
    return Balance(signs, moves) if len(signs) > 1 else None
