"""`arm-support calibrate`: leads an operator through one calibration."""

import argparse

from arm_support.cli import sessions
from arm_support.cli.session_plan import plan_session, start_session
from arm_support.errors import ArmSupportError, unknown
from arm_support.modes import registry
from arm_support.modes.files import parse_protocol
from arm_support.protocols.session import Session
from arm_support.storage.profile import PROFILE_NAME


def run(arguments: argparse.Namespace) -> None:
    modes = [arguments.mode] if arguments.mode else [registry.DEFAULT_MODE, *registry.all_modes()]
    # Backwards, so that the first mode with a calibration keeps it.
    offered = {name: m for m in modes[::-1] for name in registry.family_of(m).steps().calibrations}
    if arguments.step not in offered:
        raise unknown("calibration", arguments.step, offered)
    steps = [{"calibrate": arguments.step}]
    protocol = parse_protocol({"mode": offered[arguments.step], "steps": steps})
    plan, (step,) = plan_session(arguments, protocol), protocol.steps
    if reason := plan.reason_to_skip(step):
        raise ArmSupportError(f"Cannot {step.name}: {reason}. Check emg:=, ft:= and robot:=.")
    with start_session(plan, sessions.progress()) as context:
        session = Session(context, plan.folder)
        # Under its own name, so that a session in this folder takes it as done.
        if session.journal.outcome(step.name):
            session.journal.add(step.name, "repeated", "on request")
        session.run([step])
    print(f"Profile: {plan.folder / PROFILE_NAME}")
