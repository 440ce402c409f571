"""Elbow assistance and training by double threshold. `--show-args` lists the arguments."""

from arm_support.graphs.launch_adapter import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("dts")
