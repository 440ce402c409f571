"""Keeps DDS on this machine, so that nobody on the lab's network can move the arm."""

import os

_WIDENING = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY")


def confine_discovery() -> None:
    """Call before `rclpy.init`.

    Sourcing ROS sets the range to SUBNET, so the environment does not tell what a user wants.
    """
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in _WIDENING:
        os.environ.pop(name, None)
