"""Thin rclpy nodes: messages and time on one side, the blocks on the other."""
