"""Force in three dimensions, decoded from EMG and posture. `--show-args` lists the arguments."""

from arm_support.graphs.launch_adapter import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("force3d")
