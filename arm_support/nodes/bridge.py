"""What the node `robot_bridge` does for any robot: it follows commands only under a permit."""

import time
from typing import Any, Generic, TypeVar

from arm_support.control.permit import Permit
from arm_support.nodes.base import BaseNode
from arm_support.problems import Problem

_Guard = TypeVar("_Guard", bound=Permit)


class BridgeNode(BaseNode, Generic[_Guard]):
    command_topic: str
    guard: _Guard

    def robot_problems(self) -> list[Problem]:
        raise NotImplementedError

    def at_rest(self) -> bool:
        """Whether the robot may be let go of."""
        raise NotImplementedError

    def problems(self, now: float) -> list[Problem]:
        return self.robot_problems() + self.guard.problems()

    def tick(self, now: float) -> None:
        # Checked here too, for a stranger's commands would bypass the controller.
        for problem in self.robot_problems() + self.second_publishers(
            (self.command_topic, "state")
        ):
            self.guard.trip(problem)

    def on_state(self, message: Any) -> None:
        super().on_state(message)
        now, was_open = time.monotonic(), self.guard.open
        self.guard.permit(now, self.enabled and not self.ending)
        if self.guard.open and not was_open:
            self.tick(now)  # before any command: it may be a played bag that says enabled

    def wind_down(self, reason: str) -> None:
        super().wind_down(reason)
        self.guard.permit(time.monotonic(), False)

    def finished(self, now: float) -> bool:
        return super().finished(now) and self.at_rest()
