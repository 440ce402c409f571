"""Starts a graph's processes without launch_ros. When one ends, all do."""

import os
import signal
import subprocess
import sys
import time
from importlib.util import find_spec

from arm_support import resources
from arm_support.errors import ArmSupportError
from arm_support.graphs.graph import Graph, Process

GRACE = 8.0  # s from asking a process to end to killing it
POLL = 0.02


def why_no_ros() -> str:
    """Say why no live graph can run on this machine; empty if one can."""
    if find_spec("rclpy") is None:
        return "rclpy is not installed; pip has it only for Linux x86-64"
    if find_spec("arm_support.msg") is None:
        return "the messages of arm_support are not built; install it with pip or colcon"
    return ""


class Runner:
    """A context manager that starts the graph's processes on entry, and ends them on exit."""

    def __init__(self, graph: Graph, *, quiet: bool = False) -> None:
        self._graph = graph
        self._logging = ["--log-level", "warn"] * quiet
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._windows: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> "Runner":
        environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] {message}", **os.environ}

        def start(executable: str, process: Process, *more: str) -> subprocess.Popen[bytes]:
            # In sessions of their own, so that a Ctrl-C reaches them once, through us.
            return subprocess.Popen(
                [sys.executable, str(resources.executable(executable)), *process.arguments, *more],
                env=environment | process.environment,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )

        for process in self._graph.processes:
            self._children[process.name] = start("node", process, *self._logging)
        self._windows = [start("arm-support", window) for window in self._graph.windows]
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        # A second Ctrl-C must not cut short the braking or the closing of the bag.
        keys = (signal.SIGINT, signal.SIGTERM, signal.SIGTSTP)
        before = {n: signal.signal(n, signal.SIG_IGN) for n in keys}
        for child in self._children.values():
            child.terminate()
        deadline = time.monotonic() + GRACE
        for child in self._children.values():
            try:
                child.wait(max(deadline - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
        for window in self._windows:
            window.kill()  # it has nothing to wind down, and may hang
            window.wait()
        for number, handler in before.items():
            signal.signal(number, handler)
        if kind is None:
            self.running()

    def running(self) -> bool:
        """False once a process has ended by itself; raises if one has failed."""
        codes = {name: child.poll() for name, child in self._children.items()}
        for name, code in codes.items():
            # SIGTERM ends a process that has no handler yet, and so nothing to wind down.
            if code and code != -signal.SIGTERM:
                how = f"was killed by {signal.Signals(-code).name}" if code < 0 else "failed"
                raise ArmSupportError(f"The process '{name}' {how}, so the graph was stopped.")
        return all(code is None for code in codes.values())

    def why_ended(self) -> str:
        """Say why the graph has ended; empty while it runs."""
        try:
            return "" if self.running() else "The graph has ended."
        except ArmSupportError as error:
            return str(error)

    def wait(self) -> None:
        """Block until a process has ended."""
        while self.running():
            time.sleep(POLL)
