"""All that decides whether and how fast the robot may move. No ROS, clock, file or socket."""
