"""Recordings become windows of phasors, and trends 10-minute magnitudes."""

from engine.metering.magnitudes import high_leg_shares, line_unbalance_pct
from engine.metering.recordings import meter
from engine.metering.series import join, on_grid
from engine.metering.storage import load_windows, save_windows
from engine.metering.trend_columns import sibling_signals
from engine.metering.trend_joining import disagree, join_steps, join_trends
from engine.metering.trend_levels import TrendLevels, trend_levels
from engine.metering.trends import Steps, meter_trend
from engine.metering.waveforms import most_windows
from engine.metering.windows import Windows

__all__ = [
    "Steps",
    "TrendLevels",
    "Windows",
    "disagree",
    "high_leg_shares",
    "join",
    "join_steps",
    "join_trends",
    "line_unbalance_pct",
    "load_windows",
    "meter",
    "meter_trend",
    "most_windows",
    "on_grid",
    "save_windows",
    "sibling_signals",
    "trend_levels",
]
