"""The numerical engine: pure functions over arrays and frozen dataclasses."""

__version__ = "0.1.0"
