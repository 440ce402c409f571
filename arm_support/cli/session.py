"""`arm-support session`."""

import argparse
from pathlib import Path

from arm_support import resources
from arm_support.cli import sessions
from arm_support.cli.visits import plan_visit, start_visit
from arm_support.errors import ArmSupportError
from arm_support.protocols.protocol_file import load_protocol
from arm_support.protocols.session import Session, remaining
from arm_support.protocols.steps import Protocol
from arm_support.storage.journal import load_journal
from arm_support.storage.text import read_text, write_atomically

PROTOCOL_NAME = "protocol.yaml"


def run(arguments: argparse.Namespace) -> None:
    folder, say = arguments.out, sessions.progress()
    source, protocol = _protocol(arguments.protocol, folder / PROTOCOL_NAME)
    plan = plan_visit(arguments, protocol)
    left = remaining(protocol.steps, load_journal(folder))
    if left:
        with start_visit(plan, say) as visit:
            if source != folder / PROTOCOL_NAME:
                write_atomically(folder / PROTOCOL_NAME, read_text(source))
            if len(left) < len(protocol.steps):
                say(f"Resuming at '{left[0].name}'.")
            impossible = {step.name: plan.why_not(step) for step in left}
            if not Session(visit, folder).run(protocol.steps, impossible):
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
