"""Background work: each task loads, calls the engine and stores."""

from apps.campaigns.tasks import analysis, exporting, reading

__all__ = ["analysis", "exporting", "reading"]
