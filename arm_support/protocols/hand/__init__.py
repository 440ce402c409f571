"""The calibrations and the exercise of `hand`."""
