"""From the arguments of `session` and `calibrate` to a participant at a running rig."""

import argparse
import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from arm_support.cli import sessions
from arm_support.cli.terminal import Terminal
from arm_support.control.modes import MODES
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import Arguments, parse_assignments, resolve
from arm_support.graphs.families import FAMILIES
from arm_support.graphs.family import Family
from arm_support.graphs.profiles import profile_file
from arm_support.graphs.rules import names_profile
from arm_support.protocols.dialogue import Operator, Unattended
from arm_support.protocols.steps import Protocol, Step
from arm_support.protocols.visit import Visit
from arm_support.storage.profile import PROFILE_NAME, Profile, load_profile
from arm_support.storage.text import write_atomically

RIG_NAME = "rig.yaml"


@dataclass(frozen=True)
class Plan:
    folder: Path
    protocol: Protocol
    assignments: dict[str, str]
    arguments: Arguments
    profile: Profile
    unattended: bool

    def why_not(self, step: Step) -> str:
        return FAMILIES[MODES[self.protocol.mode].family].why_not(step, self.arguments)


def plan_visit(arguments: argparse.Namespace, protocol: Protocol) -> Plan:
    """Checks all that can be checked before anything is written or started."""
    folder, assignments = arguments.out, parse_assignments(arguments.assignments)
    for name in sorted(assignments.keys() & {"record", "duration"}):
        raise ArmSupportError(f"A session sets '{name}' itself. Leave it out.")
    if (folder / RIG_NAME).exists():
        assignments = {"params": str(folder / RIG_NAME)} | assignments
    if protocol.dof == 3:
        assignments = {"dof": "3"} | assignments
    mode = MODES[protocol.mode]
    family, resolved = FAMILIES[mode.family], resolve(mode, assignments)
    family.complete(mode, resolved, led_by_protocol=True)
    values = resolved.values
    if arguments.unattended and values["robot"] != "sim" and not values["rehearse"]:
        raise ArmSupportError("A real robot never moves unasked. Leave out --unattended.")
    assignments |= {"record": str(folder), "duration": "0"}
    profile = _profile(family, folder, arguments.code, values)
    return Plan(folder, protocol, assignments, resolved, profile, arguments.unattended)


@contextmanager
def start_visit(plan: Plan, say: sessions.Progress) -> Iterator[Visit]:
    operator: Operator = Unattended(say) if plan.unattended else Terminal(say)
    plan.folder.mkdir(parents=True, exist_ok=True)
    with (
        _locked(plan.folder),
        sessions.on_live_graph(plan.protocol, plan.assignments, plan.profile, operator) as visit,
    ):
        _keep_rig(plan)
        if operator.present:
            say("While the arm moves, Enter stops it. Enter also ends a rest or a training.")
        yield visit


def _profile(family: Family, folder: Path, code: str | None, values: dict[str, Any]) -> Profile:
    """The folder's own; or else an earlier visit's, a simulated person's, or an empty one."""
    simulated = "sim" in (values["ft"], values["emg"])
    if code is not None and not re.fullmatch(r"[^\s]{1,40}", code):
        raise ArmSupportError("Give --code a short code without spaces, such as P01, not a name.")
    if (folder / PROFILE_NAME).exists():
        profile = load_profile(folder / PROFILE_NAME)
    elif names_profile(values):
        profile = profile_file(values)
    elif simulated:
        profile = family.intake(family.person(values["participant"]), values)
        return replace(profile, code=code or profile.code)
    elif code:
        return Profile(code, values["arm"])
    else:
        raise ArmSupportError("A new participant needs a code. Give --code, such as P01.")
    if code not in (None, profile.code):
        raise ArmSupportError(f"The profile is that of {profile.code}, not {code}. Check --out.")
    if simulated and not profile.simulated:
        raise ArmSupportError(
            f"{profile.code} is a real participant, but a sensor is simulated. "
            "Name the real ones with ft:= and emg:=."
        )
    return profile


def _keep_rig(plan: Plan) -> None:
    """So that a resumed session needs no argument but its folder."""
    once = {"params", "namespace", "record", "duration", "model"}
    once |= {"participant"} if names_profile(plan.arguments.values) else set()
    values = {name: plan.arguments.values[name] for name in sorted(plan.arguments.given - once)}
    listed = {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}
    text = yaml.safe_dump({"/**": {"ros__parameters": listed}}, allow_unicode=True)
    write_atomically(plan.folder / RIG_NAME, text)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ArmSupportError(f"A session is running in {folder}. End that first.") from None
        yield
    finally:
        os.close(descriptor)
