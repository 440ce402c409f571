"""Runs a robot library that can crash or hang in a child process, and talks to it by a socket.

It imports no NumPy, so that a child can start quickly.
"""

import json
import os
import resource
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from arm_support.errors import ArmSupportError


class Vendor(NamedTuple):
    """The names of a robot and its library, as error messages give them."""

    robot: str
    library: str


class Line:
    """One end of a socket that carries whole JSON messages. Neither end waits for the other."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._end = end
        self.hung_up = False

    def send(self, message: Any) -> None:
        """Send a message, or drop it if the other end is gone or has stopped reading."""
        with suppress(OSError):
            self._end.send(json.dumps(message).encode())

    def receive(self) -> list[Any]:
        messages = []
        while not self.hung_up:
            try:
                data = self._end.recv(4096)
            except BlockingIOError:
                break
            except ConnectionResetError:
                continue  # it left our messages unread; its own are still queued
            if data:
                messages.append(json.loads(data))
            else:
                self.hung_up = True
        return messages


class Child(Line):
    """The parent's handle on a child process: it starts it, talks to it and ends it."""

    def __init__(self, module: str, setup: Sequence[Any], vendor: Vendor) -> None:
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        super().__init__(ours)
        self._vendor = vendor
        self._last_words = ""
        self._process: subprocess.Popen[bytes] | None = None
        path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
        with theirs:
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", module, json.dumps(setup)],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd="/",
                    env={**os.environ, "PYTHONPATH": path},
                    # Out of reach of a Ctrl-C, for the parent needs us to brake.
                    start_new_session=True,
                )
            except OSError as error:
                self._last_words = f"cannot start a process for the {vendor.robot}: {error}"

    def receive(self) -> list[Any]:
        messages = super().receive()
        texts = (each for each in messages if isinstance(each, str))
        self._last_words = self._last_words or next(texts, "")
        return [each for each in messages if not isinstance(each, str)]

    def dismiss(self) -> None:
        """Close the socket to the child process, which then stops its device and exits."""
        with suppress(OSError):
            self._end.shutdown(socket.SHUT_WR)

    def kill(self, reason: str) -> None:
        self._last_words = self._last_words or reason
        if self._process:
            self._process.kill()

    def ending(self) -> str:
        """Say why the child has ended; empty until it has, and all its messages were received."""
        if not self.hung_up or (self._process and self._process.poll() is None):
            return ""
        self._end.close()
        if self._last_words:
            return self._last_words
        robot, library = self._vendor
        if self._process and self._process.returncode == -signal.SIGALRM:
            return f"the {robot} does not answer; check its cable and 'robot_host'"
        return f"{library} crashed or was killed; check the link to the {robot}"

    def close(self, grace: float) -> None:
        self.dismiss()
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
            self._process.kill()
            self._process.wait()
        self._end.close()


class Parent(Line):
    """The child's connection to its parent."""

    def wait(self, timeout: float) -> None:
        """Block until a message comes, for `timeout` seconds at most."""
        select.select([] if self.hung_up else [self._end], [], [], timeout)


def die_unless_renewed(seconds: float) -> None:
    """Have the kernel kill this process in `seconds`, unless this is called again before.

    That works even while a library holds the GIL and the parent is dead.
    """
    signal.setitimer(signal.ITIMER_REAL, seconds)


def exit_now() -> NoReturn:
    """End this process without the library's destructors, which take half a second or hang."""
    os._exit(0)


def run_child(work: Callable[[Parent, Any], None], setup_type: type, vendor: Vendor) -> NoReturn:
    """Run `work` as a child's main function, and send an error as the last message.

    `work` must end once the parent has hung up. It must first call `die_unless_renewed` within
    the setup's `connect_timeout`.
    """
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    parent, setup = Parent(socket.socket(fileno=0)), setup_type(*json.loads(sys.argv[1]))
    die_unless_renewed(setup.connect_timeout)
    try:
        work(parent, setup)
    except ArmSupportError as error:
        parent.send(str(error))
    except Exception as error:
        parent.send(f"{vendor.library} failed: {error!s:.500}")
    exit_now()
