"""The robot bridge's own decision whether to pass commands on, independent of the controller."""

import math
from dataclasses import dataclass

from arm_support.arrays import Array
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause, Problem


@dataclass(frozen=True)
class BridgeSettings(Settings):
    """Robot bridge."""

    command_timeout: float = parameter(
        0.1, "Silence of the robot's command after which the bridge stops it", "s", 0.02, 1
    )


class CommandGate:
    """Passes commands on only while motion is enabled and they are fresh and finite.

    Once tripped, the gate stays closed until motion has been disabled and enabled again.
    """

    def __init__(self, settings: BridgeSettings, topic: str) -> None:
        self._timeout, self._topic = settings.command_timeout, topic
        self._permitted = False
        self._tripped: Problem | None = None
        self._command: Array | None = None
        self._last_heard = -math.inf

    def set_enabled(self, now: float, permitted: bool) -> None:
        """Tell the gate whether motion is enabled. A change clears a trip and the last command."""
        if permitted != self._permitted:
            self._permitted, self._tripped = permitted, None
            self._command, self._last_heard = None, now

    def trip(self, problem: Problem) -> None:
        if self._permitted and not self._tripped:
            self._tripped = problem

    def on_command(self, now: float, command: Array) -> None:
        self._check_timeout(now)
        # Commands keep their sensor's stamp, which may repeat; only the values are judged.
        if all(abs(each) < 1e6 for each in command.tolist()):
            self._command, self._last_heard = command, now
        else:
            self.trip(Problem(Cause.INPUT_INVALID, f"{self._topic} holds NaN or infinity"))

    def command(self, now: float) -> Array | None:
        """Return the newest command, or None if there is none or the gate is closed."""
        self._check_timeout(now)
        return self._command if self.open else None

    @property
    def open(self) -> bool:
        return self._permitted and not self._tripped

    def problems(self) -> list[Problem]:
        return [self._tripped] if self._tripped else []

    def _check_timeout(self, now: float) -> None:
        if now - self._last_heard > self._timeout:
            detail = f"the bridge had no {self._topic} for {self._timeout:g} s"
            self.trip(Problem(Cause.COMMAND_TIMEOUT, detail))
