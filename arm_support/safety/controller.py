"""What the controllers of all modes share: a watch, a supervisor and one way to enable."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from arm_support.control.pacing import LONGEST_STEP
from arm_support.problems import Cause, Problem
from arm_support.safety.input_monitor import InputMonitor
from arm_support.safety.supervisor import DRIVING, Supervisor


class Controller(ABC):
    """Each command, a subclass gives `monitor.problems_since_last` to `supervisor.update`. When
    the supervisor no longer drives, it brings its command to rest and calls `braked`."""

    def __init__(self, monitor: InputMonitor) -> None:
        self.monitor = monitor
        self.supervisor = Supervisor()
        self._last_step: float | None = None

    @property
    def leading(self) -> bool:
        """Whether the robot moves the person, rather than he the robot."""
        return False

    @abstractmethod
    def blockers(self, now: float) -> list[Problem]:
        """Why `enable` would be refused."""

    def enable(self, now: float, waived: Collection[Cause] = ()) -> None:
        """Hand the robot to the participant, from rest and where it is now."""
        if self.supervisor.driving and not self.leading:
            return
        problems = [each for each in self.blockers(now) if each.cause not in waived]
        self.supervisor.enable(problems, DRIVING)
        self._begin(now)
        self.monitor.problems_since_last(now)  # what passed before the enable is no fault

    @abstractmethod
    def _begin(self, now: float) -> None:
        """Forget all that the last motion has left behind."""

    def _elapsed(self, now: float) -> float:
        """Since the last call; a stall counts as `LONGEST_STEP`."""
        before, self._last_step = self._last_step, now
        return 0.0 if before is None else min(now - before, LONGEST_STEP)
