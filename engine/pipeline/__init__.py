"""The one way through: recordings, to windows, to 10-minute intervals, to verdicts."""

from engine.pipeline.answer import THD, answer, listed
from engine.pipeline.assessing import analyze, assess_interval, lend_stored, with_steps_at_tick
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
from engine.pipeline.connections import Connection, connections, spanning
from engine.pipeline.export import phasor_table, values_table
from engine.pipeline.judging import judge_component
from engine.pipeline.lending import blocks
from engine.pipeline.measuring import INTERVAL, Measurement, interval_starts, measure, nothing_measured
from engine.pipeline.public import compliance_json, doses_json, interval_json, screening_json
from engine.pipeline.results import (
    BusResult,
    ConnectionResult,
    IntervalResult,
    Party,
    Role,
    Step,
    Support,
    allowance_of,
    connection_title,
)
from engine.pipeline.screening import Screening, paired
from engine.pipeline.setup import Declaration, MappedRecording, Setup, vetted
from engine.pipeline.storing import load_measurement, save_measurement, stamp
from engine.pipeline.summary import (
    BusSummary,
    Cell,
    ConnectionSummary,
    LevelSummary,
    Summary,
    in_order,
    summarise,
)
from engine.pipeline.switching import SwitchingOutcome, states_around, switching_test
from engine.pipeline.trend_storing import load_trend, save_trend
from engine.pipeline.trends import TrendIntervals, measure_trends
from engine.pipeline.unattended import unattended

__all__ = [
    "INTERVAL",
    "THD",
    "BusResult",
    "BusSummary",
    "Cell",
    "Comparison",
    "Conclusion",
    "Connection",
    "ConnectionResult",
    "ConnectionSummary",
    "Declaration",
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
    "Screening",
    "Setup",
    "Step",
    "Summary",
    "Support",
    "SwitchingOutcome",
    "TrendIntervals",
    "allowance_of",
    "analyze",
    "answer",
    "assess_interval",
    "blocks",
    "compare",
    "compliance_json",
    "connection_title",
    "connections",
    "doses_json",
    "in_order",
    "interval_json",
    "interval_starts",
    "judge_component",
    "lend_stored",
    "listed",
    "load_measurement",
    "load_trend",
    "measure",
    "measure_trends",
    "nothing_measured",
    "paired",
    "phasor_table",
    "published_result",
    "save_measurement",
    "save_trend",
    "screening_json",
    "spanning",
    "stamp",
    "states_around",
    "summarise",
    "switching_test",
    "unattended",
    "values_table",
    "vetted",
    "with_steps_at_tick",
]
