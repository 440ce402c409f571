"""Both ends of the line to a child process. The children import no NumPy, to start quickly."""

import json
import os
import resource
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from arm_support.errors import ArmSupportError


class Setup(NamedTuple):
    host: str
    connect_timeout: float  # s
    command_timeout: float  # s
    deceleration: float  # m/s²
    angular_deceleration: float  # rad/s²

    @property
    def watchdog(self) -> float:
        """Silence after which the robot stops itself, s. Our own, gentler stop comes first."""
        return 2 * self.command_timeout

    @property
    def patience(self) -> float:
        """How long a connected child may hang before it is killed, s."""
        return self.watchdog + 1.0


class Line:
    """Whole JSON messages. Neither end ever waits for the other."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._end = end
        self.hung_up = False

    def send(self, message: Any) -> None:
        """Dropped if the other end is gone or has stopped reading; timeouts notice both."""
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
    """The parent's end."""

    def __init__(self, module: str, setup: Setup) -> None:
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        super().__init__(ours)
        self._last_words = ""
        self._process: subprocess.Popen[bytes] | None = None
        path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
        with theirs:
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", f"{__package__}.{module}", json.dumps(setup)],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd="/",
                    env={**os.environ, "PYTHONPATH": path},
                    # Out of reach of a Ctrl-C, for the parent needs us to brake.
                    start_new_session=True,
                )
            except OSError as error:
                self._last_words = f"cannot start a process for the UR: {error}"

    def receive(self) -> list[Any]:
        messages = super().receive()
        texts = (each for each in messages if isinstance(each, str))
        self._last_words = self._last_words or next(texts, "")
        return [each for each in messages if not isinstance(each, str)]

    def dismiss(self) -> None:
        """To the child this is the same as our death."""
        with suppress(OSError):
            self._end.shutdown(socket.SHUT_WR)

    def kill(self, reason: str) -> None:
        self._last_words = self._last_words or reason
        if self._process:
            self._process.kill()

    def ending(self) -> str:
        """Why it has ended; empty until it has, and `receive` has given all that it said."""
        if not self.hung_up or (self._process and self._process.poll() is None):
            return ""
        self._end.close()
        if self._process and self._process.returncode == -signal.SIGALRM:
            return self._last_words or "the UR does not answer; check its cable and 'robot_host'"
        return self._last_words or "ur_rtde crashed or was killed; check the link to the UR"

    def close(self, grace: float) -> None:
        self.dismiss()
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
            self._process.kill()
            self._process.wait()
        self._end.close()


class Parent(Line):
    """The child's end."""

    def wait(self, timeout: float) -> None:
        """Until a message comes."""
        select.select([] if self.hung_up else [self._end], [], [], timeout)


def die_unless_renewed(seconds: float) -> None:
    """The kernel does it, so it works while ur_rtde holds the GIL and the parent is dead."""
    signal.setitimer(signal.ITIMER_REAL, seconds)


def exit_now() -> NoReturn:
    """Without the library's destructors, which take half a second or hang."""
    os._exit(0)


def run_child(work: Callable[[Parent, Setup], None]) -> NoReturn:
    """`work` must end once the parent has hung up. An error becomes the last message."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    parent, setup = Parent(socket.socket(fileno=0)), Setup(*json.loads(sys.argv[1]))
    die_unless_renewed(setup.connect_timeout)
    try:
        work(parent, setup)
    except ArmSupportError as error:
        parent.send(str(error))
    except Exception as error:
        parent.send(f"ur_rtde failed: {error!s:.500}")
    exit_now()
