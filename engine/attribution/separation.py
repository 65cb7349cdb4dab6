"""Which admittances make the two sides' own currents uncorrelated in every tile.

With the right Y and Ys, `Y·U − I` and `Ys·U + I` are the two sides' source currents. The cost of a pair is
the weighted sum of their squared correlations over the tiles: near its minimum, the negative log-likelihood
of Pham and Cardoso's separation of non-stationary sources (2001). Ys is minimised out for many Y at once.
Admittances here are in units of the record's RMS current over its RMS voltage.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.attribution.tiles import Tiles, determinant, form, quietest_slope, squared
from engine.common import Phasors, Reals

# No tile may add more than this to the cost, so that one coincidence cannot decide.
TILE_CAP = 25.0
# Chance exceeds it on one side twice in a thousand times, for a connection exactly at the limit.
REQUIRED_MARGIN = 4.0
# The margin that leaves out 5 % in two dimensions.
INTERVAL_MARGIN = 3.0
# A network is usually this close to what its short-circuit power implies.
USUAL_DEVIATION = 0.2
# In log-likelihood: what another network costs, and what a resonance adds that leaves only this share of the
# expected admittance. Together they stay under the required margin, so the record must still decide.
MOST_SURPRISE = 2.0
RESONANCE_SURPRISE, DEEP_RESONANCE = 1.5, 0.2
# Angle errors of transformers can make a passive admittance look slightly active.
OWN_ANGLE_SLACK = np.radians(3.0)

_RAYS = np.exp(2j * np.pi * np.arange(12) / 12)
_RADII = 9
_SPHERE = np.sqrt(48 / (np.arange(48) + 0.5) - 1) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(48))


@dataclass(frozen=True)
class Prior:
    """The other side is passive, give or take `slack` radians, and between two sizes."""

    least: float
    most: float
    slack: float
    own_least: float = 0.0
    """A fit that makes the connection's own admittance smaller than this is not believed."""
    expected: complex = 0j
    """What the other side usually is; 0 where nothing suggests a value."""

    def scaled(self, factor: float) -> Prior:
        return Prior(
            self.least * factor,
            self.most * factor,
            self.slack,
            self.own_least * factor,
            self.expected * factor,
        )

    @property
    def pull(self) -> float:
        """The curvature of `surprise` at the expected admittance."""
        return abs(USUAL_DEVIATION * self.expected) ** -2 if self.expected else 0.0

    def surprise(self, admittance: Phasors) -> Reals:
        """What another admittance than the expected one adds to the cost."""
        if not self.expected:
            return np.zeros(admittance.shape)
        cancelled = np.minimum(np.maximum(2 - np.abs(admittance) / abs(DEEP_RESONANCE * self.expected), 0), 1)
        return MOST_SURPRISE * (1 - self.closeness(admittance)) + RESONANCE_SURPRISE * cancelled

    def closeness(self, admittance: Phasors) -> Reals:
        """1 for the expected admittance, and 0 far from it."""
        return MOST_SURPRISE / (MOST_SURPRISE + self.pull * squared(admittance - self.expected))

    def nearest(self, admittance: Phasors) -> Phasors:
        inside = passive(admittance, self.slack) + 1e-100
        size = np.abs(inside)
        result: Phasors = inside * (np.minimum(np.maximum(size, self.least), self.most) / size)
        return result


def passive(admittance: Phasors, slack: float) -> Phasors:
    result: Phasors = np.maximum(admittance.real, -slack * np.abs(admittance.imag)) + 1j * admittance.imag
    return result


class Cost:
    def __init__(self, tiles: Tiles, prior: Prior) -> None:
        self.tiles, self.prior = tiles, prior
        signal = tiles.total - tiles.noise
        cross = signal[2] + 1j * signal[3]
        self.uu, self.ii, self.iu = signal[0], signal[1], cross
        self.pooled: Reals = tiles.total @ (tiles.weight / np.sqrt(determinant(tiles.total)))

    def profile(self, own: Phasors, rounds: int = 2) -> tuple[Reals, Phasors]:
        """The least cost of each admittance in `own`, and the other side's admittance that gives it."""
        total, weight = self.tiles.total, self.tiles.weight
        with_u, with_i = own[:, None] * self.uu - self.iu, own[:, None] * self.iu.conj() - self.ii
        cross = with_u * with_i.conj()
        # The squared covariance of the two currents is a Hermitian form in the other side's admittance.
        forms = np.stack([squared(with_u), squared(with_i), cross.real, cross.imag], axis=1)
        share = weight / (form(own) @ total)
        uu, ii, iu = self.pooled[0], self.pooled[1], complex(self.pooled[2], self.pooled[3])
        other = self.prior.nearest(((ii - own * iu.conjugate()) / (own * uu - iu + 1e-100)).conj())
        least, best = np.full(len(own), np.inf), other

        def visit(other: Phasors) -> Reals:
            """Keep what is better, and give the tiles' weights for a least-squares step from here."""
            nonlocal least, best
            rows = form(-other)
            inverse = 1 / (rows @ total)
            misfit = np.abs((rows[:, None, :] @ forms)[:, 0]) * share * inverse
            damping = TILE_CAP / (TILE_CAP + misfit)
            cost = np.einsum("gk,gk->g", misfit, damping) + self.prior.surprise(other)
            least, best = np.minimum(cost, least), np.where(cost < least, other, best)
            return inverse * damping**2

        def summed(weights: Reals) -> Reals:
            return (forms @ (share * weights)[:, :, None])[:, :, 0].T

        for _ in range(rounds):
            weights = visit(other)
            other = self.prior.nearest(-quietest_slope(summed(weights), total @ (weights * weight).T))
        visit(other)
        if pull := self.prior.pull:
            square, _, real, imaginary = summed(visit(np.full(len(own), self.prior.expected)))
            visit(self.prior.nearest((pull * self.prior.expected - real - 1j * imaginary) / (square + pull)))
        return least, best

    def linearised(self, own: Phasors, other: Phasors) -> tuple[Phasors, Phasors, Phasors, Reals, Reals]:
        """Each tile's covariance of the two currents, its derivatives by Y and conj(Ys), and both powers."""
        total = self.tiles.total
        y, s, iu = own[:, None], other[:, None].conj(), total[2] + 1j * total[3]
        own_power, other_power = form(own) @ total, form(-other) @ total
        with_u = y * self.uu - self.iu
        residual = s * with_u + y * self.iu.conj() - self.ii
        by_own = s * self.uu + self.iu.conj() - residual * (y * total[0] - iu).conj() / own_power
        by_other = with_u - residual * (s.conj() * total[0] + iu) / other_power
        return residual, by_own, by_other, own_power, other_power

    def descend(self, own: Phasors, other: Phasors, steps: int) -> Phasors:
        """Every point that Gauss–Newton steps in both admittances visit."""
        visited = []
        for _ in range(steps):
            residual, by_own, by_other, own_power, other_power = self.linearised(own, other)
            scale = self.tiles.weight / (own_power * other_power)
            scale /= (1 + scale * squared(residual) / TILE_CAP) ** 2
            columns = np.stack([by_own, by_other, residual], axis=1)
            normal = (columns[:, :2].conj() * scale[:, None]) @ columns.transpose(0, 2, 1)
            (aa, ab, ar), (ba, bb, br) = normal.transpose(1, 2, 0)
            pull = self.prior.pull * self.prior.closeness(other) ** 2
            aa, bb = aa.real + 1e-100, bb.real * 1.001 + pull + 1e-100
            br = br + pull * (other - self.prior.expected).conj()
            moved = self.prior.nearest(other + ((ba * ar - aa * br) / (aa * bb - squared(ab))).conj())
            own = passive(own - (ar + ab * (moved - other).conj()) / aa, OWN_ANGLE_SLACK)
            own, other = own / np.maximum(1, np.abs(own) / 1e6), moved
            visited.append(own)
        return np.concatenate(visited)

    def precision(self, own: complex, other: complex) -> tuple[float, float, float]:
        """Y's standard error if Ys were known, and as it is; and the share of information that is chance."""
        _, by_own, by_other, own_power, other_power = (
            each[0] for each in self.linearised(np.array([own]), np.array([other]))
        )
        scale = self.tiles.weight / (own_power * other_power).real
        ratio = own_power.real / other_power.real
        follows = (scale * by_other.conj()) @ by_own / (scale @ squared(by_other) + 1e-100)
        information = float(scale @ squared(by_own - follows * by_other)) + 1e-100
        spread = determinant(self.tiles.total) / (own_power * other_power).real
        chance = float(spread @ (1 / ratio + abs(follows) ** 2 * ratio))
        least, error = (
            min(each**-0.5, 1 + abs(own)) for each in (scale @ squared(by_own) + 1e-100, information)
        )
        return least, error, chance / information


@dataclass(frozen=True)
class Separation:
    """The cost of many admittances, less the least one, in units of a calibrated log-likelihood."""

    cost: Cost
    own: complex
    other: complex
    least: float
    inflation: float
    points: Phasors
    excess: Reals
    rays: Phasors
    ray_excess: Reals

    @property
    def misfit(self) -> float:
        """About 1 where the model holds."""
        return (self.least - float(self.cost.prior.surprise(np.array(self.other)))) / len(self.cost.tiles)

    def excess_at(self, own: Phasors) -> Reals:
        return (self.cost.profile(own)[0] - self.least) / self.inflation

    def visiting(self, more: Phasors) -> Separation:
        more = passive(more, OWN_ANGLE_SLACK)
        points, excess = np.append(self.points, more), np.append(self.excess, self.excess_at(more))
        return replace(self, points=points, excess=excess)

    def outline(self, margin: float | Reals) -> Phasors:
        """Where each ray from the best fit last leaves the region within `margin`; a row for each margin."""
        root, level = np.sqrt(np.maximum(self.ray_excess, 0)), np.sqrt(margin)[..., None]
        ray, end = np.arange(len(root)), root.shape[1] - 1
        inner = end - np.argmax(root[:, ::-1] <= level[..., None], axis=-1)
        outer = np.minimum(inner + 1, end)
        part = (level - root[ray, inner]) / np.maximum(root[ray, outer] - root[ray, inner], 1e-9)
        near, far = self.rays[ray, inner], self.rays[ray, outer]
        result: Phasors = near + np.minimum(np.maximum(part, 0), 1) * (far - near)
        return result

    def region(self, margin: float) -> Phasors:
        return np.concatenate([self.outline(margin), self.points[self.excess <= margin]])


def separate(tiles: Tiles, prior: Prior, landmarks: Phasors) -> Separation:
    """Search all passive admittances. `landmarks` are those that a verdict must not overlook."""
    cost = Cost(tiles, prior)
    uu, iu = cost.pooled[0], complex(cost.pooled[2], cost.pooled[3])
    # Evenly spread once the pooled covariance is whitened, which is where the cost varies slowly.
    spread = (iu + _SPHERE * np.sqrt(determinant(cost.pooled))) / uu
    strongest = np.argsort(determinant(tiles.total) / (tiles.total[0] * tiles.total[1]))[:16]
    slopes = quietest_slope(tiles.total[:, strongest], tiles.noise[:, strongest])
    points = passive(np.concatenate([landmarks, spread, slopes]), OWN_ANGLE_SLACK)
    costs, others = cost.profile(points)

    def visit(more: Phasors) -> int:
        nonlocal points, costs, others
        more_costs, more_others = cost.profile(more)
        points, costs = np.append(points, more), np.append(costs, more_costs)
        others = np.append(others, more_others)
        return int(np.argmin(costs))

    starts = np.argsort(costs)[:4]
    best = visit(cost.descend(points[starts], others[starts], steps=4))
    for _ in range(2):
        centre = best
        least_error, error, chance = cost.precision(points[centre], others[centre])
        radii = np.geomspace(max(least_error, error / 300), 25 * error, _RADII)
        rays = passive(points[centre] + np.outer(_RAYS, radii), OWN_ANGLE_SLACK)
        best = visit(rays.ravel())
        if costs[centre] - costs[best] < 1:
            break
    least = float(costs[best])
    # Where the sides' powers keep much the same ratio in every tile, chance alone shapes the cost
    # (many weak instruments), by an amount that grows with the root of the number of tiles.
    # The best fit flatters the information by its lead over a rival (Moreira, 2003).
    chance /= max(1 - chance * 1.5 * REQUIRED_MARGIN / len(tiles), 1e-9)
    most = 1 + 0.4 * np.sqrt(len(tiles))
    inflation = max(1.0, float(least - prior.surprise(others[best])) / len(tiles)) / max(1 - chance, 1 / most)
    excess = (costs - least) / inflation
    return Separation(
        cost,
        complex(points[best]),
        complex(others[best]),
        least,
        float(inflation),
        points,
        excess,
        np.column_stack([np.full(len(rays), points[centre]), rays]),
        np.column_stack([np.zeros(len(rays)), excess[-rays.size :].reshape(rays.shape)]),
    )
