"""An unbalanced load draws current in one sequence from the voltage of another. That is no emission.

Such a load's phase admittances form a symmetric matrix with much the same angle throughout. Along its real
principal axes, its modes, it is a set of separate Norton equivalents again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.attribution.tiles import Haar
from engine.common import Phasors, Reals

# Columns: Clarke's orthonormal α, β and zero axes.
CLARKE = np.array([[2, 0, 2**0.5], [-1, 3**0.5, 2**0.5], [-1, -(3**0.5), 2**0.5]]) / 6**0.5
COARSEST_SCALE = 6
# Before the record is seen, in units of the load's admittance: how unequal the phases' sizes and angles are.
UNEQUAL_SIZE, UNEQUAL_ANGLE = 0.5, 0.12
# Chance exceeds this chi-square of the imbalance about once in 2,000 records.
LEAST_EVIDENCE = 25.0
# A current of less than this share of the largest one is taken as none.
NO_CURRENT = 0.05


@dataclass(frozen=True)
class AdmittanceMatrix:
    """Between the phases, with independent patterns of its error, each of one standard deviation."""

    mean_s: Phasors
    errors_s: Phasors
    unbalanced: bool
    axes: Reals
    """Columns: the modes."""

    def between(self, basis: Phasors | Reals) -> tuple[Phasors, Reals]:
        """The matrix and its standard errors, in the coordinates of the columns of `basis`."""
        inverse = np.linalg.pinv(basis)
        errors_s = np.sqrt((np.abs(inverse @ self.errors_s @ basis) ** 2).sum(axis=0))
        return np.asarray(inverse @ self.mean_s @ basis, dtype=complex), errors_s


def single_path(current_a: Phasors) -> Reals | None:
    """The pattern of phases through which all the current flows, if there is one: b to c, say."""
    # Products of neighbouring windows leave the noise out.
    lasting = (current_a[:, 1:] @ current_a[:, :-1].conj().T).real
    powers, axes = np.linalg.eigh(lasting + lasting.T)
    path: Reals = axes[:, -1]
    return path if np.abs(powers[:-1]).sum() < NO_CURRENT**2 * powers[-1] else None


def estimate_matrix(
    haar: Haar,
    voltage_v: Phasors,
    current_a: Phasors,
    admittance_s: complex,
    network_s: complex,
    scale_s: float,
    axes: int,
) -> AdmittanceMatrix:
    """Make the connection's sources uncorrelated with the network's in all phases, from one sequence's fit.

    `axes` is 2 where no zero-sequence current flows, else 3. `scale_s` is the size that the load may have.
    """
    clarke = CLARKE[:, :axes]
    details = haar(np.vstack([clarke.T @ voltage_v, clarke.T @ current_a / scale_s]))
    scale = np.minimum(haar.scale, COARSEST_SCALE)
    groups = [details.compress(scale == each, axis=1) for each in range(COARSEST_SCALE + 1)]
    groups = [each for each in groups if each.shape[1] > 4 * axes]
    total = np.array([each @ each.conj().T / each.shape[1] for each in groups])
    signal, weight = total[1:] - total[0], np.sqrt([2 * each.shape[1] / 1.5 for each in groups[1:]])
    total = total[1:] + 1e-8 * np.trace(total[0]).real * np.eye(2 * axes) + 1e-30 * np.eye(2 * axes)

    own, other, start, spread = _patterns(admittance_s / scale_s, scale_s / network_s, axes)
    values, identity = start.copy(), np.eye(axes)
    for step in range(4):
        if step > 1:
            # Phases of equal size have no reason to differ in angle.
            spread[9::2] = min(0.015 + 0.35 * float(np.linalg.norm(values[8:])), 1.5 * UNEQUAL_ANGLE)
        source = np.hstack([np.tensordot(values, own, 1), -identity])
        network = np.hstack([identity, np.tensordot(values, other, 1)])
        left = _whitener(source @ total @ source.conj().T) * weight[:, None, None]
        right = _whitener(network @ total @ network.conj().T).conj().transpose(0, 2, 1)
        by_own = own[:, None] @ (signal[:, :axes] @ network.conj().T)
        by_other = (source @ signal[:, :, axes:]) @ other.conj()[:, None]
        slopes = (left @ (by_own + by_other) @ right).reshape(len(values), -1)
        residual = (left @ source @ signal @ network.conj().T @ right).ravel()
        covariance = np.linalg.inv((slopes.conj() @ slopes.T).real + np.diag(spread**-2.0))
        values = values - covariance @ ((slopes.conj() @ residual).real + (values - start) / spread**2)

    imbalance = slice(8, None)
    evidence = values[imbalance] @ np.linalg.solve(covariance[imbalance, imbalance], values[imbalance])
    matrix = np.tensordot(values, own, 1)
    unbalanced = evidence > LEAST_EVIDENCE and np.abs(values[imbalance]).max() > 0.05 * abs(matrix[0, 0])
    variances, directions = np.linalg.eigh(covariance)
    errors = np.tensordot((directions * np.sqrt(np.abs(variances))).T, own, 1)
    modes = np.linalg.eigh((matrix * np.trace(matrix).conjugate()).real)[1]
    return AdmittanceMatrix(
        scale_s * clarke @ matrix @ clarke.T,
        scale_s * clarke @ errors @ clarke.T,
        bool(unbalanced),
        clarke @ modes,
    )


def _patterns(admittance: complex, impedance: complex, axes: int) -> tuple[Phasors, Phasors, Reals, Reals]:
    """For each real unknown: its part in the load's Y and in the network's Z, its start and its spread.

    The first eight are balanced: the load and the network, each on the α and β axes and on the zero axis.
    """
    line, zero, none = np.diag([1.0, 1, 0]), np.diag([0.0, 0, 1]), np.zeros((3, 3))
    rows: list[tuple[Phasors | Reals, Phasors | Reals, float, float]] = []
    for axis, doubt in ((line, 0.5), (zero, 3.0)):
        rows += [(axis, none, admittance.real, 3.0), (1j * axis, none, admittance.imag, 3.0)]
        rows += [(none, impedance * axis, 1.0, doubt), (none, 1j * impedance * axis, 0.0, doubt)]
    shapes = [np.diag([1.0, -1, 0]), np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 0]])]
    if axes == 3:
        shapes += [np.outer(each, zero[2]) + np.outer(zero[2], each) for each in line[:2]]
    angle = np.exp(1j * np.angle(admittance))
    for shape in shapes:
        rows += [(angle * shape, none, 0.0, UNEQUAL_SIZE), (1j * angle * shape, none, 0.0, UNEQUAL_ANGLE)]
    own, other, start, spread = (np.array(each) for each in zip(*rows, strict=True))
    return own[:, :axes, :axes], other[:, :axes, :axes], start, spread


def _whitener(covariances: Phasors) -> Phasors:
    powers, vectors = np.linalg.eigh(covariances)
    result: Phasors = (
        vectors.conj().transpose(0, 2, 1) / np.sqrt(np.maximum(powers, 1e-12 * powers[:, -1:]))[:, :, None]
    )
    return result
