"""Calibrations and tasks, written once for the live graph and for lockstep."""
