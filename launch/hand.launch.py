"""The assist-as-needed hand exoskeleton. `--show-args` lists the arguments."""

from arm_support.graphs.launch_adapter import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("hand")
