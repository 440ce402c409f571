"""Calibrations and tasks. The same code runs on the live ROS graph and in lockstep simulation."""
