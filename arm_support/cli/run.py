"""The commands `run` and `stand-in`, which keep a graph or an imitated robot up until Ctrl-C."""

import argparse
import contextlib

from arm_support.cli.options import warn
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import parse_assignments
from arm_support.graphs.graph import describe
from arm_support.graphs.runner import Runner, why_no_ros
from arm_support.modes.registry import find_mode


def run(arguments: argparse.Namespace) -> None:
    """Start a mode's live graph, and wait until it ends."""
    mode = find_mode(arguments.mode)
    if reason := why_no_ros():
        raise ArmSupportError(f"The live graph needs ROS, but {reason}. `simulate` needs none.")
    assignments = parse_assignments(arguments.assignments)
    graph = describe(mode, assignments, lambda text: print(text, flush=True))
    warn(graph.warnings)
    # Ctrl-C is the usual way to end a run.
    with Runner(graph) as runner, contextlib.suppress(KeyboardInterrupt):
        runner.wait()


def stand_in(arguments: argparse.Namespace) -> None:
    """Imitate a UR robot's controller on this machine."""
    from arm_support.devices.ur.stand_in.server import serve  # late: `run` does not need it

    ready = f"A stand-in UR is listening. Give robot:=ur robot_host:={arguments.host}"
    with contextlib.suppress(KeyboardInterrupt):
        serve(arguments.host, arguments.controller, on_ready=lambda: print(ready, flush=True))
