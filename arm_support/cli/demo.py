"""`arm-support demo`."""

import argparse
import os
from pathlib import Path

from arm_support.cli import sessions
from arm_support.control.modes import MODES
from arm_support.graphs.arguments import resolve
from arm_support.graphs.runner import why_no_ros
from arm_support.protocols.dialogue import Unattended
from arm_support.protocols.planar.simulated import intake, quick_protocol
from arm_support.protocols.session import Session
from arm_support.simulation.people import PEOPLE
from arm_support.storage.text import new_folder

MODE = MODES["fsc"]
# Nobody is in the cuff, so a busy laptop may stall for longer than a real rig is allowed to.
ARGUMENTS = {
    "participant": "brooke5",
    "emg": "none",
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
    values, protocol = resolve(MODE, ARGUMENTS).values, quick_protocol(MODE, repetitions=1)
    if reason := why_no_ros():
        say(f"Running in lockstep instead of on the live graph: {reason}.")
        sessions.in_lockstep(MODE, values, protocol, folder, say)
    else:
        # A namespace of its own, so that the demo can never reach a real rig's services.
        namespace = f"arm_support_demo_{os.getpid()}"
        say(f"Starting the live graph in /{namespace}; this takes under two minutes")
        assignments = {**ARGUMENTS, "record": str(folder), "namespace": namespace}
        profile = intake(PEOPLE[values["participant"]], values)
        with sessions.on_live_graph(protocol, assignments, profile, Unattended(say)) as visit:
            Session(visit, folder).run(protocol.steps)
    sessions.finish(folder, say)
