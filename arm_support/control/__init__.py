"""From sensor values to a limited velocity. No ROS, clock, file or socket."""
