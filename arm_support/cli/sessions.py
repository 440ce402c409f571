"""What the commands that run a protocol share: the folder, the rig and the report."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from arm_support.control.modes import MODES, Mode
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import resolve
from arm_support.graphs.graph import describe
from arm_support.graphs.runner import Runner, why_no_ros
from arm_support.protocols.dialogue import Dialogue, Operator
from arm_support.protocols.session import Session
from arm_support.protocols.simulated import intake
from arm_support.protocols.steps import Protocol
from arm_support.protocols.visit import Visit
from arm_support.simulation.people import find_person
from arm_support.storage.profile import PROFILE_NAME, Profile

Progress = Callable[[str], None]


def claim(folder: Path) -> None:
    if any((folder / name).exists() for name in (PROFILE_NAME, "calibration", "trials")):
        raise ArmSupportError(f"{folder} already holds a session. Give --out a new folder.")
    folder.mkdir(parents=True, exist_ok=True)


def progress() -> Progress:
    began = time.monotonic()

    def say(text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - began), 60)
        print(f"{minutes}:{seconds:02d}  {text}", flush=True)

    return say


def in_lockstep(
    mode: Mode, values: Mapping[str, Any], protocol: Protocol, folder: Path, say: Progress
) -> None:
    from arm_support.protocols.lockstep import lockstep_visit  # late: SciPy is slow to load

    person = find_person(values["participant"])
    visit = lockstep_visit(mode, values, person, intake(person, values), folder, say)
    try:
        Session(visit, folder).run(protocol.steps)
    finally:
        visit.rig.record("")


@contextmanager
def on_live_graph(
    assignments: Mapping[str, str], profile: Profile, operator: Operator, countdown: int
) -> Iterator[Visit]:
    """Starts a graph that can run every mode, and ends it."""
    if reason := why_no_ros():
        raise ArmSupportError(f"The live graph needs ROS, but {reason}.")
    from arm_support.nodes.client import LiveRig
    from arm_support.nodes.discovery import confine_discovery

    first = MODES["fnc"]
    graph = describe(first, assignments, operator.say, protocol_profile=profile)
    by_mode = {name: resolve(mode, assignments).values for name, mode in MODES.items()}
    if not graph.values["open_network"]:
        confine_discovery()
    with Runner(graph, quiet=True) as runner:
        rig = LiveRig(graph.values["namespace"], graph.nodes, graph.values, runner.why_ended)
        with closing(rig):
            rig.wait_until_ready()
            talk = Dialogue(rig, operator, countdown)
            yield Visit(rig, talk, profile, graph.values | {"mode": first.name}, by_mode)


def finish(folder: Path, say: Progress) -> None:
    from arm_support.analysis.report import write_report  # late: Matplotlib is slow to load

    say("Writing the report")
    page = write_report([folder], folder).absolute()
    print(f"Report:  {page}")
    print(f"Metrics: {page.with_name('metrics.csv')}")
    print(f"Bags:    {page.parent / 'trials'}")
