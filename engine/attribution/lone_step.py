"""An accusation may not rest on a single step.

One step gives the admittance only if the connection's own source held still at that moment, and
nothing in the step shows whether it did: a drive may trip on the very switching. That takes an analyst's
word.
"""

from __future__ import annotations

import numpy as np

from engine.attribution.bounds import bounds_v, verdict_of
from engine.attribution.changes import identify_states
from engine.attribution.gates import Obstacle
from engine.attribution.identification import Identification, identify, too_short
from engine.attribution.results import Verdict
from engine.attribution.separation import REQUIRED_MARGIN, Prior
from engine.attribution.steps import lone_steps
from engine.attribution.stretch import Stretch

# Values left out on each side of the step: a gap wide enough that no wavelet reaches across it.
_REACH = 8


def identify_beyond_one_step(stretch: Stretch, prior_s: Prior, limit_v: float | None) -> list[Identification]:
    """`identify_states`, unless those exceed the limit only thanks to the record's one step."""
    states = identify_states(stretch, prior_s, limit_v)
    if limit_v is None or len(states) > 1 or not _exceed(states, limit_v):
        return states
    steps = lone_steps(stretch.scaled)
    if len(steps) != 1:
        return states
    apart = np.flatnonzero(np.abs(np.arange(len(stretch)) - steps[0]) > _REACH)
    # The fit can find the step again across the gap, so one side of it must also hold evidence of its own.
    sides = (stretch[side] for side in (apart[apart < steps[0]], apart[apart > steps[0]]))
    moves = any(not too_short(side) and identify(side, prior_s, limit_v).obstacle is None for side in sides)
    if moves and _exceed(identify_states(stretch[apart], prior_s, limit_v), limit_v):
        return states
    return [Identification(stretch, Obstacle.ONE_STEP)]


def _exceed(states: list[Identification], limit_v: float) -> bool:
    return verdict_of(bounds_v(states, REQUIRED_MARGIN), limit_v) is Verdict.EXCEEDS
