"""Buses with known truth, for the demo, tests and benchmarks."""

from engine.simulation.branches import Customer, Fluctuation, Supply
from engine.simulation.bus import SimulatedBus, simulate_bus
from engine.simulation.demo import DEMO_BUS, DEMO_RECORDS, DemoFile, write_demo_files
from engine.simulation.error_study import run_study
from engine.simulation.error_study_plan import PLAN_PARAMETERS, PRESETS, StudyPlan, check_plan
from engine.simulation.error_study_results import ENOUGH_PCT, OURS, Point, Score, Spread, StudyResult

__all__ = [
    "DEMO_BUS",
    "DEMO_RECORDS",
    "ENOUGH_PCT",
    "OURS",
    "PLAN_PARAMETERS",
    "PRESETS",
    "Customer",
    "DemoFile",
    "Fluctuation",
    "Point",
    "Score",
    "SimulatedBus",
    "Spread",
    "StudyPlan",
    "StudyResult",
    "Supply",
    "check_plan",
    "run_study",
    "simulate_bus",
    "write_demo_files",
]
