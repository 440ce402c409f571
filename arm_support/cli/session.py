"""`arm-support session`."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from arm_support import resources
from arm_support.cli import sessions
from arm_support.cli.visits import Plan, plan_visit, start_visit
from arm_support.errors import ArmSupportError
from arm_support.protocols.session import Session, remaining
from arm_support.protocols.steps import Protocol, Step, load_protocol
from arm_support.storage.journal import load_journal
from arm_support.storage.text import read_text, write_atomically

PROTOCOL_NAME = "protocol.yaml"
_SETS = {"table": "task_rpy", "payload": "payload_mass"}


def run(arguments: argparse.Namespace) -> None:
    folder, say = arguments.out, sessions.progress()
    source, protocol = _protocol(arguments.protocol, folder / PROTOCOL_NAME)
    plan = plan_visit(arguments)
    left = remaining(protocol.steps, load_journal(folder))
    if left:
        with start_visit(plan, protocol.countdown, say) as visit:
            if source != folder / PROTOCOL_NAME:
                write_atomically(folder / PROTOCOL_NAME, read_text(source))
            if len(left) < len(protocol.steps):
                say(f"Resuming at '{left[0].name}'.")
            if not Session(visit, folder).run(protocol.steps, _impossible(left, plan)):
                say(f"To go on later: arm-support session --out {folder}")
    if any(folder.rglob("*.mcap")):
        sessions.finish(folder, say)


def _protocol(given: Path | None, kept: Path) -> tuple[Path, Protocol]:
    shipped = resources.share("config") / "protocols"
    if given and not given.exists() and (shipped / f"{given.name}.yaml").exists():
        given = shipped / f"{given.name}.yaml"
    source = kept if kept.exists() else given or shipped / "paper.yaml"
    protocol = load_protocol(source)
    if given and load_protocol(given) != protocol:
        raise ArmSupportError(
            f"This session was begun with another protocol. Leave out --protocol, or edit {kept}."
        )
    return source, protocol


def _impossible(steps: Sequence[Step], plan: Plan) -> dict[str, str]:
    return {
        step.name: reason for step in steps if (reason := _why_not(step, plan.values, plan.given))
    }


def _why_not(step: Step, values: Mapping[str, Any], given: frozenset[str]) -> str:
    if values["emg"] == "none" and (step.mode == "semg" or step.subject == "muscles"):
        return "there is no EMG"
    if step.kind == "calibrate" and step.subject in _SETS:
        if _SETS[step.subject] in given:
            return f"{_SETS[step.subject]} is given"
        if values["robot"] == "sim" or values["rehearse"]:
            return "a simulated robot cannot be moved by hand"
    return ""
