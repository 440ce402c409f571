"""`arm-support demo`: a short simulated session, on the live graph if ROS is there."""

import argparse
import os
from pathlib import Path

from arm_support.cli import sessions
from arm_support.graphs.arguments import resolve
from arm_support.graphs.runner import why_no_ros
from arm_support.modes import registry
from arm_support.modes.simulated_sessions import run_in_lockstep
from arm_support.protocols.dialogue import Unattended
from arm_support.protocols.session import Session
from arm_support.storage.text import new_folder


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.out or new_folder(Path("arm_support_demo"))
    sessions.claim(folder)
    mode, family = registry.find_mode(registry.DEMO_MODE), registry.family_of(registry.DEMO_MODE)
    say, (introduction, given, protocol) = sessions.progress(), family.demo(mode)
    say(introduction)
    config = resolve(mode, given).config
    if reason := why_no_ros():
        say(f"Running in lockstep instead of on the live graph: {reason}.")
        run_in_lockstep(mode, config, protocol, folder, say)
    else:
        # A namespace of its own, so that the demo can never reach a real rig's services.
        namespace = f"arm_support_demo_{os.getpid()}"
        say(f"Starting the live graph in /{namespace}; this takes under two minutes")
        assignments = {**given, "record": str(folder), "namespace": namespace}
        profile = family.initial_profile(family.person(config), config)
        with sessions.on_live_graph(protocol, assignments, profile, Unattended(say)) as context:
            Session(context, folder).run(protocol.steps)
    sessions.finish(folder, say)
