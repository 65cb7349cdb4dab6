"""Who distorts the voltage."""

from engine.attribution import other_methods
from engine.attribution.assessment import assess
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
from engine.attribution.other_windows import screened_windows
from engine.attribution.phases import judge
from engine.attribution.published import PUBLISHED, Parameter, PublishedEstimator, combined
from engine.attribution.results import (
    Assessment,
    Basis,
    Evidence,
    Judgement,
    KnownAdmittance,
    Rejection,
    Verdict,
)
from engine.attribution.switching import STEP_WINDOWS, Response, step_sizes, switching_response

__all__ = [
    "PUBLISHED",
    "STEP_WINDOWS",
    "Allowance",
    "Assessment",
    "Basis",
    "Evidence",
    "Judgement",
    "KnownAdmittance",
    "Norton",
    "Parameter",
    "PublishedEstimator",
    "Rejection",
    "Response",
    "Verdict",
    "allowance",
    "assess",
    "benefit",
    "benefit_at",
    "combined",
    "influence",
    "joint_influence",
    "judge",
    "other_methods",
    "screened_windows",
    "step_sizes",
    "switching_response",
    "two_states",
]
