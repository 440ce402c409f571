"""The adapter that runs components as rclpy nodes, and the set-up of DDS and of a process."""
