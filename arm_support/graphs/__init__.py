"""Turns `name:=value` arguments into ROS nodes, for `ros2 launch` and `arm-support run`."""
