"""Turns a mode's graph into a description for `ros2 launch`."""

import shlex
import sys
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from arm_support import resources
from arm_support.graphs.arguments import built_in_groups, chosen_driver_groups
from arm_support.graphs.graph import describe
from arm_support.graphs.runner import GRACE
from arm_support.modes.registry import family_of, find_mode
from arm_support.parameters import parameters_of
from launch import LaunchDescription

# Stands for "not given", so that the mode's config and `params` can apply.
UNSET = "auto"


def launch_description(mode: str) -> LaunchDescription:
    """Declare the mode's parameters as launch arguments, and start its graph from their values."""
    arguments = [
        DeclareLaunchArgument(
            name, default_value=UNSET, description=f"{p.description}: {p.expected}"
        )
        for name, p in parameters_of(built_in_groups(family_of(mode))).items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[mode])])


def _start(context: Any, mode: str) -> list[Any]:
    notes: list[str] = []
    graph = describe(find_mode(mode), _assignments(context, mode), notes.append)
    for warning in graph.warnings:
        get_logger("arm_support").warning(warning)
    nodes = [
        Node(
            package="arm_support",
            executable="node",
            exec_name=process.name,
            # The Python that found this package, whichever comes first on the PATH.
            prefix=shlex.quote(sys.executable),
            arguments=process.arguments,
            additional_env=process.environment,
            output="screen",
            sigterm_timeout=str(GRACE),
            on_exit=Shutdown(reason=f"{process.name} has ended"),
        )
        for process in graph.processes
    ]
    command = [sys.executable, str(resources.executable("arm-support"))]
    windows = [
        ExecuteProcess(cmd=[*command, *window.arguments], name=window.name, output="screen")
        for window in graph.windows
    ]
    return [*(LogInfo(msg=note) for note in notes), *nodes, *windows]


def _assignments(context: Any, mode: str) -> dict[str, str]:
    """Return the launch arguments that are meant for us, including misspelt ones.

    A launch file that includes ours has arguments of its own. So there a name counts only if it
    is one of ours, or nearly.
    """
    given = {
        name: value
        for name, value in context.launch_configurations.items()
        if isinstance(value, str) and value != UNSET
    }
    known = parameters_of(built_in_groups(family_of(mode)) + chosen_driver_groups(given))
    started_directly = f"{mode}.launch.py" in (Path(word).name for word in sys.argv)
    typed = {word.partition(":=")[0] for word in sys.argv if ":=" in word and started_directly}
    return {
        name: value
        for name, value in given.items()
        if name in typed or get_close_matches(name, known, cutoff=0.9)
    }
