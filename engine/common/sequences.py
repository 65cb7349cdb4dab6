"""Fortescue's symmetrical components."""

from __future__ import annotations

from enum import StrEnum

import numpy as np

from engine.common.arrays import Phasors


class PhaseSequence(StrEnum):
    ZERO = "zero"
    POSITIVE = "positive"
    NEGATIVE = "negative"

    @property
    def row(self) -> int:
        """Where `to_sequences` puts this sequence: 0, 1 or 2, as in U0, U1 and U2."""
        return list(PhaseSequence).index(self)


_TO_PHASES = np.exp(-2j * np.pi / 3 * np.outer(range(3), range(3)))


def natural_sequence(order: int) -> PhaseSequence:
    """The sequence in which a balanced source emits this order."""
    return list(PhaseSequence)[order % 3]


def to_sequences(phases: Phasors) -> Phasors:
    """Phases a, b, c along the first axis become the zero, positive and negative sequences."""
    return np.tensordot(_TO_PHASES.conj() / 3, phases, axes=1)


def to_phases(sequences: Phasors) -> Phasors:
    """The inverse of `to_sequences`."""
    return np.tensordot(_TO_PHASES, sequences, axes=1)
