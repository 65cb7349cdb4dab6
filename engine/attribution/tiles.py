"""Covariances of voltage and current in tiles of time and scale.

A Haar transform is linear, so the Norton equations hold for its coefficients, and orthonormal, so white
noise has the same covariance at every scale. Subtracting the finest scale's covariance over the same
stretch of time therefore removes the noise without a model of it, even where its level varies.

A Hermitian 2×2 matrix is kept as four real rows: UU, II and the real and imaginary parts of I·conj(U).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.common import Bools, Integers, Phasors, Reals

# A few rejected windows are a hole that the transform closes. It never reaches across anything longer.
LONGEST_HOLE = 10
MOST_TILES_A_SCALE = 8
LEAST_TILE_SIZE = 11
# Relative resolution granted to any instrument. It keeps noise-free records invertible.
RESOLUTION = 1e-4


@dataclass(frozen=True)
class Haar:
    """One wavelet for each window but the first of a run: the mean before it less the mean from it on."""

    first: Integers
    middle: Integers
    stop: Integers
    scale: Integers
    """0 for the difference of two neighbours; each step up doubles the width."""
    edges: Integers
    """Where each run begins, and where the last one ends."""

    @property
    def windows(self) -> int:
        return int(self.edges[-1])

    @classmethod
    def over(cls, positions: Integers, cuts: Integers | None = None) -> Haar:
        """A run ends at each gap, and at each of `cuts`."""
        windows = len(positions)
        starts = np.flatnonzero(np.diff(positions) > LONGEST_HOLE + 1) + 1
        edges = np.concatenate([[0], starts if cuts is None else np.union1d(starts, cuts), [windows]])
        lengths = np.diff(edges)
        offset = np.arange(windows) - np.repeat(edges[:-1], lengths)
        middle = np.flatnonzero(offset)
        half = (offset & -offset)[middle]
        stop = np.minimum(middle + half, np.repeat(edges[1:], lengths)[middle])
        return cls(middle - half, middle, stop, np.frexp(half)[1].astype(np.int64) - 1, edges)

    @property
    def ramp(self) -> Reals:
        """In proportion to the coefficients of a steady rise."""
        before, after = self.middle - self.first, self.stop - self.middle
        result: Reals = np.sqrt(before * after * (before + after))
        return result

    def spans(self, steps: Integers) -> Bools:
        """The wavelets that reach across any of `steps`, which are sorted."""
        result: Bools = np.searchsorted(steps, self.first, "right") < np.searchsorted(steps, self.stop)
        return result

    def __call__(self, series: Phasors) -> Phasors:
        """Transform along the last axis."""
        sums = np.zeros((*series.shape[:-1], self.windows + 1), dtype=complex)
        np.cumsum(series - series[..., :1], axis=-1, out=sums[..., 1:])
        before, after = self.middle - self.first, self.stop - self.middle
        norm = np.sqrt(before * after / (before + after))
        first, middle, stop = (sums.take(at, axis=-1) for at in (self.first, self.middle, self.stop))
        details: Phasors = (middle - first) * (norm / before) - (stop - middle) * (norm / after)
        return details


@dataclass(frozen=True)
class Tiles:
    total: Reals
    """Each tile's covariance, shape (4, tiles)."""
    noise: Reals
    """The part of it that is put down to noise."""
    weight: Reals
    """The effective number of independent coefficients."""
    scale: Integers

    def __len__(self) -> int:
        return len(self.weight)

    def __add__(self, other: Tiles) -> Tiles:
        return Tiles(*(np.hstack([mine, getattr(other, name)]) for name, mine in vars(self).items()))

    def rescaled(self, voltage: float, current: float) -> Tiles:
        factors = np.array([[voltage**2], [current**2], [voltage * current], [voltage * current]])
        return Tiles(self.total * factors, self.noise * factors, self.weight, self.scale)

    def where(self, chosen: Bools) -> Tiles:
        return Tiles(self.total[:, chosen], self.noise[:, chosen], self.weight[chosen], self.scale[chosen])


def products(voltage: Phasors, current: Phasors) -> Reals:
    cross = current * voltage.conj()
    return np.array([squared(voltage), squared(current), cross.real, cross.imag])


def squared(values: Phasors) -> Reals:
    return values.real**2 + values.imag**2


def form(slope: Phasors) -> Reals:
    """Rows that turn a covariance into the power of slope·U − I."""
    return np.array([squared(slope), np.ones(slope.shape), -2 * slope.real, -2 * slope.imag]).T


def determinant(covariance: Reals) -> Reals:
    result: Reals = covariance[0] * covariance[1] - covariance[2] ** 2 - covariance[3] ** 2
    return result


def mixed_determinant(one: Reals, other: Reals) -> Reals:
    """The trace of one·inverse(other), times the determinant of `other`."""
    result: Reals = one[0] * other[1] + one[1] * other[0] - 2 * (one[2] * other[2] + one[3] * other[3])
    return result


def quietest_slope(covariance: Reals, reference: Reals) -> Phasors:
    """The slope for which slope·U − I has the least power in `covariance`, relative to `reference`."""
    mixed, product = mixed_determinant(covariance, reference), determinant(covariance)
    root = np.sqrt(np.maximum(mixed**2 - 4 * product * determinant(reference), 0))
    rest = covariance - 2 * product / np.maximum(mixed + root, 1e-200) * reference
    cross = rest[2] + 1j * rest[3]
    slope: Phasors = cross / np.maximum(rest[0], 1e-9 * np.abs(cross) + 1e-200)
    return slope


def regular(covariance: Reals) -> Reals:
    result = covariance.copy()
    result[:2] += 1e-6 * result[:2] + RESOLUTION**2
    return result


def tile(haar: Haar, details: Phasors, chosen: Bools | None = None, most: int = MOST_TILES_A_SCALE) -> Tiles:
    """Tile the coefficients, or the `chosen` ones, of a voltage and a current scaled to an RMS of 1."""
    coarsest = max(1, int(np.log2(haar.windows / LEAST_TILE_SIZE)))
    finest = np.flatnonzero(haar.scale == 0)
    running = np.zeros((4, len(finest) + 1))
    np.cumsum(products(*details.take(finest, axis=1)), axis=1, out=running[:, 1:])

    used = np.flatnonzero(haar.scale > 0 if chosen is None else chosen & (haar.scale > 0))
    scale = np.minimum(haar.scale[used], coarsest)
    # The last tile holds all wider wavelets too. A wandering source's would drown the rest of it.
    shrink = 0.5 ** (haar.scale[used] - scale)
    (voltage, current), ramp = details.take(used, axis=1) * shrink, haar.ramp[used] * shrink
    per_scale = np.clip(np.bincount(scale) // LEAST_TILE_SIZE, 1, most)
    offsets = np.cumsum(per_scale) - per_scale
    count = int(per_scale.sum())
    index = offsets[scale] + haar.middle[used] * per_scale[scale] // haar.windows
    size = np.bincount(index, minlength=count)
    along_v, along_a = voltage * ramp, current * ramp
    rows = (*products(voltage, current), along_v.real, along_v.imag, along_a.real, along_a.imag, ramp**2)
    sums = np.array([np.bincount(index, row, count) for row in rows])
    # A steady rise within a tile is a local trend, which the two sides may well share.
    trend = products(sums[4] + 1j * sums[5], sums[6] + 1j * sums[7]) / (sums[8] + 1e-100)
    total = regular((sums[:4] - trend) / np.maximum(size - 1, 1))

    tile_scale = np.repeat(np.arange(len(per_scale)), per_scale)
    place = np.arange(count) - offsets[tile_scale]
    spans = np.array([place, place + 1]) * haar.windows / per_scale[tile_scale]
    first, stop = np.searchsorted(haar.middle[finest], spans)
    pairs = np.maximum(stop - first, 1)
    noise = regular((running[:, stop] - running[:, first]) / pairs)
    weight = (size - 1) / (1 + size / pairs * np.minimum(determinant(noise) / determinant(total), 4))
    return Tiles(total, noise, weight, tile_scale).where((size > 3) & (stop - first > 3))


def moving(tiles: Tiles) -> Tiles:
    """The tiles that hold clearly more than noise. The others would only let chance favour some fit."""
    power = mixed_determinant(tiles.total, tiles.noise) / determinant(tiles.noise)
    return tiles.where(power > 2.3 + 6 / np.sqrt(tiles.weight))


def moves(tiles: Tiles, slope: complex) -> bool:
    """Whether slope·U − I holds more than noise at the coarser scales."""
    rows = form(np.array(slope))
    ratio = (rows @ tiles.total) / (rows @ tiles.noise)
    weight = np.cumsum(np.bincount(tiles.scale, tiles.weight)[::-1])
    power = np.cumsum(np.bincount(tiles.scale, tiles.weight * ratio)[::-1])
    return bool(np.any(power > 1.2 * weight + 5 * np.sqrt(weight)))


def with_finest(tiles: Tiles, finest: Reals, pairs: int) -> Tiles:
    """Add the finest scale as a tile, for sources that change from each window to the next.

    Noise there is at most what U and I do not explain of each other. Half of that is subtracted, and the
    weight is cut until an error of the other half cannot matter.
    """
    unexplained = float(determinant(finest) / (finest[0] * finest[1]))
    if unexplained > 0.3:
        return tiles
    noise = finest * np.array([0.5, 0.5, 0, 0]) * unexplained
    weight = 1 / (1 / min(pairs, 100) + unexplained / 4)
    return tiles + Tiles(finest[:, None], noise[:, None], np.array([weight]), np.zeros(1, dtype=np.int64))
