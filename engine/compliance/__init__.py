"""Limit sets, and judging values by them."""

from engine.compliance.builtin import DEFAULT_LIMIT_SET, bus_limits, limit_sets
from engine.compliance.judging import Tally, tally
from engine.compliance.limits import BusLimits, Limit

__all__ = ["DEFAULT_LIMIT_SET", "BusLimits", "Limit", "Tally", "bus_limits", "limit_sets", "tally"]
