"""The calibrations. Each returns the profile with what it measured, and a verdict on that."""
