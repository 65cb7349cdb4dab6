"""The one way through: recordings, to windows, to 10-minute intervals, to verdicts."""

from engine.pipeline.answer import answer
from engine.pipeline.assessing import analyze, assess_interval, judge_component
from engine.pipeline.chain import MeasuringChain
from engine.pipeline.connections import Connection, connections
from engine.pipeline.measuring import INTERVAL, Measurement, interval_starts, measure, no_window
from engine.pipeline.public import compliance_json, interval_json
from engine.pipeline.results import BusResult, ConnectionResult, IntervalResult, Party, Role, connection_title
from engine.pipeline.setup import MappedRecording, Setup, vetted
from engine.pipeline.summary import (
    BusSummary,
    Cell,
    ConnectionSummary,
    LevelSummary,
    Summary,
    in_order,
    summarise,
)
from engine.pipeline.unattended import unattended

__all__ = [
    "INTERVAL",
    "BusResult",
    "BusSummary",
    "Cell",
    "Connection",
    "ConnectionResult",
    "ConnectionSummary",
    "IntervalResult",
    "LevelSummary",
    "MappedRecording",
    "Measurement",
    "MeasuringChain",
    "Party",
    "Role",
    "Setup",
    "Summary",
    "analyze",
    "answer",
    "assess_interval",
    "compliance_json",
    "connection_title",
    "connections",
    "in_order",
    "interval_json",
    "interval_starts",
    "judge_component",
    "measure",
    "no_window",
    "summarise",
    "unattended",
    "vetted",
]
