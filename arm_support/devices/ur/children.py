"""Starts and watches the two child processes: the feed of states, and our program on the robot."""

import math

from arm_support.devices.child import Child
from arm_support.devices.ur.motion_process import PROGRAM_ENDED
from arm_support.devices.ur.state import UR_RTDE, Runtime, Setup, State, why_unavailable
from arm_support.problems import Cause, Problem

RETRY = 0.5  # s between attempts to connect

_SILENT = Problem(Cause.INPUT_SILENT, "the UR sends nothing; check its cable and power")

_STARTING = Problem(Cause.STARTING, "our program on the UR is about to start")


class Feed:
    """Receives the robot's state from a child process, which it restarts whenever that ends."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._child: Child | None = None
        # When the child is given up; without one, when the next is started.
        self._deadline = -math.inf
        self.newest: State | None = None
        self.e_series = False
        self.failure = ""  # why the last child ended, until the next one delivers

    def poll(self, now: float) -> list[State]:
        """Return the states that have come since the last call."""
        if self._child is None:
            if now < self._deadline:
                return []
            self._child = Child(f"{__package__}.state_process", self._setup, UR_RTDE)
            self._deadline = now + self._setup.connect_timeout + self._setup.patience
        states = []
        for message in self._child.receive():
            if isinstance(message, dict):
                self.e_series = message["version"][0] > 3
            else:
                states.append(State(*message))
        if states:
            self.newest, self.failure = states[-1], ""
            self._deadline = now + self._setup.patience
        if ending := self._child.ending():
            self._child, self.failure, self._deadline = None, ending, now + RETRY
        elif now > self._deadline:
            self._child.kill(_SILENT.detail)
        return states

    def age(self, now: float) -> float:
        return now - self.newest.time if self.newest and not self.failure else math.inf

    def problem(self, now: float) -> Problem | None:
        if self.failure:
            return Problem(Cause.DEVICE_ERROR, self.failure)
        return _SILENT if self.age(now) > self._setup.command_timeout else None

    def close(self) -> None:
        if self._child:
            self._child.close(grace=0)


class Program:
    """Starts our program, but only on a robot that has been idle for `recovery_delay` seconds."""

    def __init__(self, setup: Setup, recovery_delay: float) -> None:
        self._setup = setup
        self._delay = recovery_delay
        self._child: Child | None = None
        self._deadline = math.inf  # for a child that is starting or leaving
        self._running_since = math.inf
        self._ended = math.inf  # when the child of a running program was found dead
        self._dismissed = False
        self._not_before = -math.inf
        self._ours_until = -math.inf  # what the robot does till then is our program's tail
        self._reason = _STARTING
        self.tcp_offset: list[float] | None = None  # the TCP's pose on the flange

    @property
    def running(self) -> bool:
        return self._running_since < math.inf

    def send(self, now: float, twist: list[float]) -> None:
        if self._child and self.running:
            self._child.send([now, twist])

    def supervise(self, now: float, state: State, wanted: bool) -> Problem | None:
        """Start our robot program if `wanted` and allowed; return why it is not running, or None.

        `state` must be fresh and show no safety stop.
        """
        self.poll(now)
        # Judged by a later state, so that a safety stop is named and not its consequence.
        if state.time > self._running_since and state.runtime != Runtime.PLAYING:
            self.withdraw(now, Problem(Cause.DEVICE_ERROR, PROGRAM_ENDED))
        elif state.time > self._ended:
            self.withdraw(now, self._reason)
        if self.running:
            return None
        if self._child:
            return self._reason
        if obstacle := why_unavailable(state):
            self._not_before = now + self._delay
            return obstacle if now > self._ours_until else self._reason
        if wanted and now >= self._not_before:
            self._child = Child(f"{__package__}.motion_process", self._setup, UR_RTDE)
            self._dismissed = False
            self._deadline = now + self._setup.connect_timeout + self._setup.patience
        return self._reason

    def withdraw(self, now: float, reason: Problem = _STARTING) -> None:
        """Brake and end the program. `reason` is reported until the next one runs."""
        if self._child and not self._dismissed:
            self._child.dismiss()
            self._dismissed, self._deadline = True, now + self._setup.patience
        if self.running:
            self._ours_until = now + self._setup.patience
        self._running_since = self._ended = math.inf
        self._reason, self._not_before = reason, now + self._delay

    def poll(self, now: float) -> None:
        if self._child is None:
            return
        for message in self._child.receive():
            self.tcp_offset = message["tcp_offset"]
            if not self._dismissed:
                self._running_since, self._deadline = now, math.inf
        if ending := self._child.ending():
            self._child, self._not_before = None, now + self._delay
            if not self._dismissed:
                self._reason = Problem(Cause.DEVICE_ERROR, ending)
                self._ended = now if self.running else math.inf
        elif now > self._deadline:
            self._child.kill("the UR does not start our program; see the pendant")

    def close(self) -> None:
        if self._child:
            self._child.close(grace=self._setup.patience if self.running or self._dismissed else 0)
