"""`arm-support demo`."""

import argparse
import os
from collections.abc import Mapping
from pathlib import Path

from arm_support.cli import sessions
from arm_support.control.modes import MODES, Mode
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import resolve
from arm_support.graphs.graph import describe
from arm_support.graphs.runner import Runner, why_no_ros
from arm_support.nodes.discovery import confine_discovery
from arm_support.protocols.calibration import QUICK_SWEEP, Progress
from arm_support.protocols.planar import run_session
from arm_support.storage.text import new_folder

MODE = MODES["fsc"]
# Nobody is in the cuff, so a busy laptop may stall for longer than a real rig is allowed to.
ARGUMENTS = {
    "participant": "brooke5",
    "input_timeout": "1",
    "command_timeout": "1",
    "min_input_rate": "10",
    "following_tolerance": "0.1",
}


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.out or new_folder(Path("arm_support_demo"))
    sessions.claim(folder)
    say = sessions.progress()
    say("A simulated man with 6 N of strength traces five lines, his arm's stiffness compensated.")
    if reason := why_no_ros():
        say(f"Running in lockstep instead of on the live graph: {reason}.")
        values = resolve(MODE, ARGUMENTS).values
        sessions.in_lockstep(MODE, values, folder, sweep=QUICK_SWEEP, repetitions=1, say=say)
    else:
        on_live_graph(MODE, ARGUMENTS, folder, say)
    sessions.finish(folder, say)


def on_live_graph(mode: Mode, assignments: Mapping[str, str], folder: Path, say: Progress) -> None:
    from arm_support.nodes.client import LiveRig

    # A namespace of its own, so that the demo can never reach a real rig's services.
    namespace = f"arm_support_demo_{os.getpid()}"
    assignments = {**assignments, "record": str(folder), "namespace": namespace}
    graph = describe(mode, assignments, say, led_by_protocol=True)
    assert graph.profile is not None
    say(f"Starting the live graph in /{namespace}; this takes under two minutes")
    confine_discovery()
    with Runner(graph, quiet=True) as runner:

        def check() -> None:
            if not runner.running():
                raise ArmSupportError("The graph ended before the session did.")

        rig = LiveRig(namespace, graph.nodes, graph.values, check)
        try:
            rig.wait_until_ready()
            run_session(
                rig,
                mode,
                graph.values,
                graph.profile,
                folder,
                sweep=QUICK_SWEEP,
                repetitions=1,
                say=say,
            )
        finally:
            rig.close()
