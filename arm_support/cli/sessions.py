"""What the commands that run a protocol share: the folder, the rig and the report."""

import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import resolve
from arm_support.graphs.graph import describe
from arm_support.graphs.profiles import tuned
from arm_support.graphs.runner import Runner, why_no_ros
from arm_support.modes.family import Say
from arm_support.modes.registry import family_of, find_mode
from arm_support.protocols.context import SessionContext
from arm_support.protocols.dialogue import Dialogue, Operator
from arm_support.protocols.remote_operator import RemoteOperator
from arm_support.protocols.steps import Protocol
from arm_support.runtime.settings import RigSettings, StartSettings
from arm_support.storage.profile import PROFILE_NAME, Profile


def claim(folder: Path) -> None:
    if any((folder / name).exists() for name in (PROFILE_NAME, "calibration", "trials")):
        raise ArmSupportError(f"{folder} already holds a session. Give --out a new folder.")
    folder.mkdir(parents=True, exist_ok=True)


def progress() -> Say:
    began = time.monotonic()

    def say(text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - began), 60)
        print(f"{minutes}:{seconds:02d}  {text}", flush=True)

    return say


@contextmanager
def on_live_graph(
    protocol: Protocol, assignments: Mapping[str, str], profile: Profile, operator: Operator
) -> Iterator[SessionContext]:
    """Starts a graph that can run every mode of the protocol's family, and ends it."""
    if reason := why_no_ros():
        raise ArmSupportError(f"The live graph needs ROS, but {reason}.")
    from arm_support.ros.client import RosClientHost
    from arm_support.ros.discovery import confine_discovery

    family = family_of(protocol.mode)
    graph = describe(find_mode(protocol.mode), assignments, operator.say, protocol_profile=profile)
    by_mode = {}
    for name, mode in family.graph.modes.items():
        arguments = resolve(mode, assignments)
        by_mode[name] = arguments.config.replace(**tuned(mode, profile, arguments))
    start, folder = graph.config[StartSettings], Path(graph.config[RigSettings].record)
    if not start.open_network:
        confine_discovery(graph.peers)
    with (
        Runner(graph, quiet=True) as runner,
        closing(RosClientHost("protocol", start.namespace)) as host,
    ):
        backend = family.BACKEND(host, family.graph, graph.config, runner.why_ended)
        remote = RemoteOperator(host, operator, start.console)
        backend.wait_until_ready()
        talk = Dialogue(backend, remote, protocol.countdown, remote.scene)
        yield family.CONTEXT(backend, talk, profile, family.steps(), by_mode, folder)


def finish(folder: Path, say: Say) -> None:
    from arm_support.analysis.report import write_report  # late: Matplotlib is slow to load

    say("Writing the report")
    page = write_report([folder], folder).absolute()
    print(f"Report:  {page}")
    print(f"Metrics: {page.with_name('metrics.csv')}")
    print(f"Bags:    {page.parent / 'trials'}")
