"""`arm-support session`: leads an operator through a protocol, or resumes one."""

import argparse
from pathlib import Path

from arm_support.cli import sessions
from arm_support.cli.session_plan import plan_session, start_session
from arm_support.errors import ArmSupportError
from arm_support.modes.files import load_protocol, shipped_protocol
from arm_support.protocols.session import Session, remaining
from arm_support.protocols.steps import Protocol
from arm_support.storage.journal import load_journal
from arm_support.storage.text import read_text, write_atomically

PROTOCOL_NAME = "protocol.yaml"


def run(arguments: argparse.Namespace) -> None:
    folder, say = arguments.out, sessions.progress()
    source, protocol = _protocol(arguments.protocol, folder / PROTOCOL_NAME)
    plan = plan_session(arguments, protocol)
    left = remaining(protocol.steps, load_journal(folder))
    if left:
        with start_session(plan, say) as context:
            if source != folder / PROTOCOL_NAME:
                write_atomically(folder / PROTOCOL_NAME, read_text(source))
            if len(left) < len(protocol.steps):
                say(f"Resuming at '{left[0].name}'.")
            impossible = {step.name: plan.reason_to_skip(step) for step in left}
            if not Session(context, folder).run(protocol.steps, impossible):
                say(f"To go on later: arm-support session --out {folder}")
    if any(folder.rglob("*.mcap")):
        sessions.finish(folder, say)


def _protocol(given: Path | None, kept: Path) -> tuple[Path, Protocol]:
    """Return the protocol and its file: the folder's own, else the given one, else the default."""
    if given and not given.exists() and shipped_protocol(given.name).exists():
        given = shipped_protocol(given.name)
    source = kept if kept.exists() else given or shipped_protocol("paper")
    protocol = load_protocol(source)
    if given and load_protocol(given) != protocol:
        raise ArmSupportError(
            f"This session was begun with another protocol. Leave out --protocol, or edit {kept}."
        )
    return source, protocol
