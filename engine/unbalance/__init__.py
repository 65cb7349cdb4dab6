"""What voltage unbalance does to equipment."""

from engine.unbalance.doses import DayDoses, Doses, daily_doses, doses

__all__ = ["DayDoses", "Doses", "daily_doses", "doses"]
