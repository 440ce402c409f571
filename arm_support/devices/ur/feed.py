"""Receives the robot's state from a child process, which it restarts whenever that ends."""

import math

from arm_support.devices.child import Child
from arm_support.devices.ur.child import UR_RTDE, Setup
from arm_support.devices.ur.state import State
from arm_support.problems import Cause, Problem

RETRY = 0.5  # s between attempts to connect

_SILENT = Problem(Cause.INPUT_SILENT, "the UR sends nothing; check its cable and power")


class Feed:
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
