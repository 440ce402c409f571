"""Simulated participants and robots. No ROS, clock, file or socket."""
