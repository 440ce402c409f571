"""The one place that decides whether the arm may move."""

from collections.abc import Sequence
from enum import IntEnum

from arm_support.errors import ArmSupportError
from arm_support.problems import Cause, Problem, explain

# The reason in `state` for as long as the participant has the robot.
DRIVING = "the participant drives"
_ROBOT_STOPS = {Cause.PROTECTIVE_STOP, Cause.SAFEGUARD_STOP, Cause.EMERGENCY_STOP}
_WHILE_STOPPING = {Cause.FORCE_LIMIT, Cause.TORQUE_LIMIT, Cause.SPEED_LIMIT}
_WHILE_STOPPING |= {Cause.OUTSIDE_WORKSPACE, Cause.DEVICE_ERROR, Cause.COMMAND_TIMEOUT}


class State(IntEnum):
    DISABLED = 0
    ENABLED = 1
    FAULTED = 2


class Supervisor:
    """The state machine of motion: disabled, enabled or faulted.

    A stop or fault ends `driving` at once. The state follows when the arm has braked, so that a
    stop is smooth and yet the command is zero whenever the state is not enabled.
    """

    def __init__(self) -> None:
        self.state = State.DISABLED
        self.driving = False
        self.fault: Problem | None = None
        self.reason = "not enabled yet"
        self.stops = 0  # counts the requests to stop
        self._causes: set[Cause] = set()

    def enable(self, problems: Sequence[Problem], reason: str) -> None:
        """Enable motion (the only way to); raise on any `problems`, or if already enabled."""
        if problems:
            raise ArmSupportError(explain(problems))
        if self.state is State.ENABLED:
            raise ArmSupportError("The arm is still moving. Wait until it has stopped.")
        self.state, self.driving, self.fault, self.reason = State.ENABLED, True, None, reason

    def stop(self, reason: str) -> None:
        """End `driving` without a fault. An existing fault stays."""
        if self.driving:
            self.driving, self.reason = False, reason

    def acknowledge(self) -> None:
        if self.state is State.FAULTED:
            self.state, self.fault, self.reason = State.DISABLED, None, "fault acknowledged"

    def update(self, problems: Sequence[Problem]) -> None:
        """Fault or stop as the current `problems` demand. Call for each command, in every state."""
        if not (problems or self._causes):
            return
        begun = [each for each in problems if each.cause not in self._causes]
        self._causes = {each.cause for each in problems}
        if not self.driving:
            # A session goes on by itself after a pause, so these fault between motions too.
            grave = _ROBOT_STOPS | (_WHILE_STOPPING if self.state is State.ENABLED else set())
            if not self.fault and (faults := [each for each in begun if each.cause in grave]):
                self.fault, self.reason = faults[0], explain(faults)
                self.state = State.ENABLED if self.state is State.ENABLED else State.FAULTED
            return
        if not problems:
            return
        ending = [each for each in problems if each.cause is Cause.SHUTTING_DOWN]
        if ending:
            # Inputs fall silent as the graph ends; that is no fault.
            self.stop(ending[0].detail)
        else:
            self.driving, self.fault, self.reason = False, problems[0], explain(problems)

    def braked(self) -> None:
        """Note that the command is at rest, so that a stop or fault can leave `ENABLED`."""
        if self.state is State.ENABLED and not self.driving:
            self.state = State.FAULTED if self.fault else State.DISABLED
