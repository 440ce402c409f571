"""Control laws and their geometry, as plain maths. No ROS, clock, file or socket."""
