"""Tiles for a record in which both sides move: few, large, and with the steps taken out of them.

A step spreads over every scale of a fixed transform and drowns the other side there. Cutting the record at
its steps leaves each step as a two-state test, and what lies between them as quiet as it really is.
"""

from __future__ import annotations

import numpy as np

from engine.attribution.steps import SWITCHING_WEIGHT, jumps, peaks, usual_change
from engine.attribution.stretch import Stretch
from engine.attribution.tiles import (
    Haar,
    Tiles,
    determinant,
    form,
    mixed_determinant,
    moving,
    products,
    quietest_slope,
    regular,
    tile,
    with_finest,
)
from engine.common import Bools, Integers, Phasors, Reals

# In units of the usual change's power. Chance exceeds it once in 12,000 times.
LEAST_CUT = 12.0
# Windows compared on each side: one shows a step best beside a wandering source, several beside noise.
SEARCH_WIDTHS = (1, 3, 8)
# In the same units: how far a step may leave the ratio of its side.
STRAY = 8.0
# Wavelets of 64 windows.
WIDEST_STEP_SCALE = 5
# Wavelets from which the background of a step is known well enough.
LEAST_BACKGROUND = 20
# Standard deviations by which tiles may differ and still be pooled.
POOLING_DEVIATIONS = 3.0


def sharp_tiles(stretch: Stretch) -> Tiles | None:
    """One tile for each scale, more where the record changes with time, and one for each side's steps.

    None where too little lies between the steps.
    """
    kept = ~_flickers(stretch.unloaded)
    series, positions = stretch.unloaded.compress(kept, axis=1), stretch.positions[kept] // stretch.stride
    cuts = _cuts(series)
    haar = Haar.over(positions, cuts)
    if np.count_nonzero(haar.scale) < LEAST_BACKGROUND:
        return None
    details = haar(series)
    powers, counts = products(*details), np.bincount(haar.scale)
    by_scale = regular(np.array([np.bincount(haar.scale, row) for row in powers]) / np.maximum(counts, 1))
    tiles = with_finest(moving(_pooled(tile(haar, details))), by_scale[:, 0], int(counts[0]))
    # Across a gap both sides have changed.
    steps = cuts[positions[cuts] - positions[cuts - 1] <= 2]
    if not len(steps):
        return tiles
    scales = max(int(np.count_nonzero(counts[: WIDEST_STEP_SCALE + 1] >= LEAST_BACKGROUND)), 1)
    backgrounds = by_scale[:, :scales]
    changes = _changes(series, haar.edges, steps, 2 ** np.arange(scales))
    for side in _sides(changes, backgrounds):
        if side.any():
            tiles += _step_tile(changes[:, :, side], backgrounds)
    return tiles


def _flickers(series: Phasors) -> Bools:
    """Windows that stand apart from both neighbours: faint spikes, and those that a step falls into."""
    _, sizes = usual_change(np.diff(series))
    apart = (np.minimum(sizes[1:], sizes[:-1]) > LEAST_CUT / 2) & (
        np.maximum(sizes[1:], sizes[:-1]) > LEAST_CUT
    )
    return np.pad(apart, 1)


def _cuts(series: Phasors) -> Integers:
    """The first window after each step, in order of time."""
    found = np.zeros(0, dtype=np.int64)
    for width in SEARCH_WIDTHS:
        _, sizes = usual_change(jumps(series, width))
        more = peaks(sizes, LEAST_CUT, width) + width
        alone = np.searchsorted(found, more - width) == np.searchsorted(found, more + width, "right")
        found = np.sort(np.append(found, more[alone]))
    return found


def _changes(series: Phasors, edges: Integers, steps: Integers, widths: Integers) -> Reals:
    """The products of wavelets centred on the steps and ending at their neighbours: (4, widths, steps)."""
    at = np.searchsorted(edges, steps)
    first = np.maximum(steps - widths[:, None], edges[at - 1])
    stop = np.minimum(steps + widths[:, None], edges[at + 1])
    middle = np.broadcast_to(steps, first.shape)
    return products(*Haar(first, middle, stop, np.zeros_like(first), edges)(series))


def _sides(changes: Reals, backgrounds: Reals) -> tuple[Bools, Bools]:
    """Two groups of steps, each with one ratio of current to voltage. Which side is which is left to the fit.

    A step that belongs to neither is both sides' at once, and is left out.
    """
    every_size = mixed_determinant(changes, backgrounds[:, :, None]) / determinant(backgrounds)[:, None]
    width = np.argmax(np.log1p(every_size).sum(axis=1))
    steps, sizes, background = changes[:, width], every_size[width] + 1e-9, backgrounds[:, width]
    # Row k: the power of each step across the direction of the k-th, over what chance gives.
    across = mixed_determinant(steps[:, :, None], steps[:, None]) / determinant(background)
    across = np.minimum(across / sizes[:, None], STRAY)
    one = across[np.argmin(across.sum(axis=1))]
    strays = one == STRAY
    if not strays.any():
        return ~strays, strays
    other = across[strays][np.argmin(np.minimum(across[strays], one).sum(axis=1))]
    return (one <= other) & ~strays, other < one


def _step_tile(changes: Reals, backgrounds: Reals) -> Tiles:
    """One side's steps, at the width at which the other side disturbs them least."""
    count, summed = changes.shape[2], changes.sum(axis=2)
    sizes = mixed_determinant(summed, backgrounds) / determinant(backgrounds)
    slope = quietest_slope(regular(summed), backgrounds)
    across = np.einsum("wk,kw->w", form(slope), backgrounds) / (1 + np.abs(slope) ** 2)
    width = int(np.argmax(summed[:2].sum(axis=0) / across * sizes / (sizes + SWITCHING_WEIGHT)))
    usual, weight = SWITCHING_WEIGHT * backgrounds[:, width], SWITCHING_WEIGHT + count
    total, noise = (usual + summed[:, width]) / weight, (usual + count * backgrounds[:, 0]) / weight
    return Tiles(total[:, None], noise[:, None], np.array([weight]), np.ones(1, dtype=np.int64))


def _pooled(tiles: Tiles) -> Tiles:
    """Join each scale's tiles unless they differ by more than chance, which would otherwise shape the fit."""
    if not len(tiles):
        return tiles
    member = tiles.scale == np.unique(tiles.scale)[:, None]
    weights = member * tiles.weight
    weight, freedom = weights.sum(axis=1), 1.5 * (member.sum(axis=1) - 1)
    shapes = (tiles.total / np.sqrt(determinant(tiles.total))) @ weights.T / weight
    alike = weight * np.log(determinant(shapes)) <= freedom + POOLING_DEVIATIONS * np.sqrt(freedom) + 1e-6
    joined = Tiles(
        tiles.total @ weights.T / weight, tiles.noise @ weights.T / weight, weight, np.unique(tiles.scale)
    )
    return joined.where(alike) + tiles.where(member[~alike].any(axis=0))
