"""Recordings become windows of phasors."""

from engine.metering.recordings import meter
from engine.metering.series import join, on_grid
from engine.metering.storage import load_windows, save_windows
from engine.metering.waveforms import most_windows
from engine.metering.windows import Windows

__all__ = ["Windows", "join", "load_windows", "meter", "most_windows", "on_grid", "save_windows"]
