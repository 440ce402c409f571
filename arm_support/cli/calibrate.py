"""`arm-support calibrate`."""

import argparse

from arm_support.cli import sessions
from arm_support.cli.visits import plan_visit, start_visit
from arm_support.errors import ArmSupportError, unknown
from arm_support.protocols.session import Session
from arm_support.protocols.steps import CALIBRATIONS, parse_protocol
from arm_support.storage.profile import PROFILE_NAME


def run(arguments: argparse.Namespace) -> None:
    if arguments.step not in CALIBRATIONS:
        raise unknown("calibration", arguments.step, CALIBRATIONS)
    protocol = parse_protocol({"steps": [{"calibrate": arguments.step}]})
    plan = plan_visit(arguments)
    if arguments.step in ("table", "payload") and plan.values["robot"] == "sim":
        raise ArmSupportError("A simulated robot cannot be moved by hand. Give robot:=.")
    if arguments.step == "muscles" and plan.values["emg"] == "none":
        raise ArmSupportError("There is no EMG to calibrate. Give emg:=.")
    with start_visit(plan, protocol.countdown, sessions.progress()) as visit:
        session, (step,) = Session(visit, plan.folder), protocol.steps
        # Under its own name, so that a session in this folder takes it as done.
        if session.journal.outcome(step.name):
            session.journal.add(step.name, "repeated", "on request")
        session.run([step])
    print(f"Profile: {plan.folder / PROFILE_NAME}")
