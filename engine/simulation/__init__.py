"""Buses with known truth, for the demo, tests and benchmarks."""

from engine.simulation.branches import Customer, Fluctuation, Supply
from engine.simulation.bus import SimulatedBus, simulate_bus
from engine.simulation.demo import DEMO_BUS, DEMO_RECORDS, DemoFile, write_demo_files

__all__ = [
    "DEMO_BUS",
    "DEMO_RECORDS",
    "Customer",
    "DemoFile",
    "Fluctuation",
    "SimulatedBus",
    "Supply",
    "simulate_bus",
    "write_demo_files",
]
