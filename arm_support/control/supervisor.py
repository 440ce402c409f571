"""The one place that decides whether the arm may move."""

from collections.abc import Sequence
from enum import IntEnum

from arm_support.errors import ArmSupportError
from arm_support.problems import Cause, Problem, explain


class State(IntEnum):
    DISABLED = 0
    ENABLED = 1
    FAULTED = 2


class Supervisor:
    """A stop or fault ends `driving` at once. The state follows when the arm has braked, so
    that a stop is smooth and yet the command is zero whenever the state is not enabled."""

    def __init__(self) -> None:
        self.state = State.DISABLED
        self.driving = False
        self.fault: Problem | None = None
        self.reason = "not enabled yet"

    def enable(self, problems: Sequence[Problem], reason: str) -> None:
        """The only way to motion."""
        if problems:
            raise ArmSupportError(explain(problems))
        if self.state is State.ENABLED:
            raise ArmSupportError("The arm is still moving. Wait until it has stopped.")
        self.state, self.driving, self.fault, self.reason = State.ENABLED, True, None, reason

    def stop(self, reason: str) -> None:
        """Leaves a fault as it is."""
        if self.driving:
            self.driving, self.reason = False, reason

    def acknowledge(self) -> None:
        if self.state is State.FAULTED:
            self.state, self.fault, self.reason = State.DISABLED, None, "fault acknowledged"

    def update(self, problems: Sequence[Problem]) -> None:
        if not (self.driving and problems):
            return
        ending = [each for each in problems if each.cause is Cause.SHUTTING_DOWN]
        if ending:
            # Inputs fall silent as the graph ends; that is no fault.
            self.stop(ending[0].detail)
        else:
            self.driving, self.fault, self.reason = False, problems[0], explain(problems)

    def braked(self) -> None:
        if self.state is State.ENABLED and not self.driving:
            self.state = State.FAULTED if self.fault else State.DISABLED
