"""Plotly figures, built from the engine's results."""
