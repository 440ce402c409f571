"""Turns arguments into a live graph, and starts it with `ros2 launch` or `arm-support run`."""
