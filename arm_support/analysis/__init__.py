"""Metrics, figures and the report. Nothing here knows a mode by name."""
