"""Which signal is which phase of which feeder, and whether the instrument was wired as the map says."""

from engine.wiring.bus_guess import guess_bus
from engine.wiring.checks import check
from engine.wiring.coverage_checks import spans
from engine.wiring.findings import Finding, Severity
from engine.wiring.grouping import UNNAMED_FEEDER, SignalGroup, groups
from engine.wiring.previews import FeederPreview, Preview, Trace, preview
from engine.wiring.proposal import Proposal, propose
from engine.wiring.sampling import survey
from engine.wiring.surveys import Content, SignalSurvey, Survey
from engine.wiring.trend_checks import NO_ANGLES, RECORD_ANGLES

__all__ = [
    "NO_ANGLES",
    "RECORD_ANGLES",
    "UNNAMED_FEEDER",
    "Content",
    "FeederPreview",
    "Finding",
    "Preview",
    "Proposal",
    "Severity",
    "SignalGroup",
    "SignalSurvey",
    "Survey",
    "Trace",
    "check",
    "groups",
    "guess_bus",
    "preview",
    "propose",
    "spans",
    "survey",
]
