"""Who distorts the voltage."""

from engine.attribution.norton import (
    Allowance,
    Norton,
    allowance,
    benefit,
    benefit_at,
    influence,
    joint_influence,
    two_states,
)
from engine.attribution.results import Assessment, Basis, Judgement, KnownAdmittance, Rejection, Verdict

__all__ = [
    "Allowance",
    "Assessment",
    "Basis",
    "Judgement",
    "KnownAdmittance",
    "Norton",
    "Rejection",
    "Verdict",
    "allowance",
    "benefit",
    "benefit_at",
    "influence",
    "joint_influence",
    "two_states",
]
