"""`arm-support calibrate`."""

import argparse

from arm_support.cli import sessions
from arm_support.cli.visits import plan_visit, start_visit
from arm_support.control.modes import MODES, find_mode
from arm_support.errors import ArmSupportError, unknown
from arm_support.protocols.protocol_file import parse_protocol
from arm_support.protocols.repertoires import REPERTOIRES
from arm_support.protocols.session import Session
from arm_support.storage.profile import PROFILE_NAME


def run(arguments: argparse.Namespace) -> None:
    modes = [find_mode(arguments.mode)] if arguments.mode else [MODES["fnc"], *MODES.values()]
    # Backwards, so that the first mode with a calibration keeps it.
    offered = {name: m for m in modes[::-1] for name in REPERTOIRES[m.family].calibrations}
    if arguments.step not in offered:
        raise unknown("calibration", arguments.step, offered)
    steps = [{"calibrate": arguments.step}]
    protocol = parse_protocol({"mode": offered[arguments.step].name, "steps": steps})
    plan, (step,) = plan_visit(arguments, protocol), protocol.steps
    if reason := plan.why_not(step):
        raise ArmSupportError(f"Cannot {step.name}: {reason}. Check emg:=, ft:= and robot:=.")
    with start_visit(plan, sessions.progress()) as visit:
        session = Session(visit, plan.folder)
        # Under its own name, so that a session in this folder takes it as done.
        if session.journal.outcome(step.name):
            session.journal.add(step.name, "repeated", "on request")
        session.run([step])
    print(f"Profile: {plan.folder / PROFILE_NAME}")
