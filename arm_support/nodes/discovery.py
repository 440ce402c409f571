"""Keeps DDS on this machine, so that nobody on the lab's network can move the arm."""

import contextlib
import os
from importlib.metadata import PackageNotFoundError, version

import rclpy

from arm_support import resources
from arm_support.errors import ArmSupportError

_WIDENING = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY", "ROS2_EASY_MODE")
_OLD_PROFILE_NAME = "FASTRTPS_DEFAULT_PROFILES_FILE"
_KILTED = 9  # rclpy's major version


def confine_discovery() -> None:
    """Call before `rclpy.init`.

    Sourcing ROS sets the range to SUBNET, so the environment does not tell what a user wants.
    """
    for name in _WIDENING:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if "fastrtps" not in rclpy.get_rmw_implementation_identifier():
        return
    # LOCALHOST still answers a machine that names this one as a static peer. The profile opens
    # no socket that such a machine could reach, but rmw adds its own unless the range is this.
    profile = resources.share("config") / "fastdds_loopback.xml"
    if not profile.is_file():
        raise ArmSupportError(f"The installation lacks {profile}. Install arm_support again.")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT"
    os.environ["FASTDDS_DEFAULT_PROFILES_FILE"] = os.environ[_OLD_PROFILE_NAME] = str(profile)
    with contextlib.suppress(PackageNotFoundError):
        if int(version("rclpy").split(".")[0]) >= _KILTED:
            del os.environ[_OLD_PROFILE_NAME]  # it would only draw a warning
