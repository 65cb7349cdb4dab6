"""The one way through: recordings, to windows, to 10-minute intervals, to verdicts."""

from engine.pipeline.answer import answer
from engine.pipeline.assessing import analyze, assess_interval, lend_stored
from engine.pipeline.judging import judge_component
from engine.pipeline.lending import blocks
from engine.pipeline.results import Step, Support, allowance_of
from engine.pipeline.setup import Declaration
from engine.pipeline.storing import load_measurement, save_measurement, stamp
from engine.pipeline.switching import SwitchingOutcome, states_around, switching_test
from engine.pipeline.connections import spanning
from engine.pipeline.chain import MeasuringChain
from engine.pipeline.comparison import (
    Comparison,
    Conclusion,
    Opinion,
    PublishedResult,
    compare,
    published_result,
)
from engine.pipeline.comparison_inputs import Participant
from engine.pipeline.comparison_wording import Method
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

__all__ = ["lend_stored","blocks","Step","Support","allowance_of","Declaration","load_measurement","save_measurement","stamp","SwitchingOutcome","states_around","switching_test","spanning",
    "INTERVAL",
    "BusResult",
    "BusSummary",
    "Cell",
    "Comparison",
    "Conclusion",
    "Connection",
    "ConnectionResult",
    "ConnectionSummary",
    "IntervalResult",
    "LevelSummary",
    "MappedRecording",
    "Measurement",
    "MeasuringChain",
    "Method",
    "Opinion",
    "Participant",
    "Party",
    "PublishedResult",
    "Role",
    "Setup",
    "Summary",
    "analyze",
    "answer",
    "assess_interval",
    "compare",
    "compliance_json",
    "connection_title",
    "connections",
    "in_order",
    "interval_json",
    "interval_starts",
    "judge_component",
    "measure",
    "no_window",
    "published_result",
    "summarise",
    "unattended",
    "vetted",
]
