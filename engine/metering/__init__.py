"""Recordings become windows of phasors."""

from engine.metering.windows import Windows

__all__ = ["Windows"]
