"""The robot bridge's own defence: it stops the robot without the controller's help."""

import math
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import shortened
from arm_support.control.limits import LONGEST_STEP, LimitSettings, approach
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause, Problem


@dataclass(frozen=True)
class BridgeSettings(Settings):
    """Robot bridge."""

    command_timeout: float = parameter(
        0.1, "Silence of `robot/command` after which the bridge brakes", "s", 0.02, 1
    )


class CommandGuard:
    """Passes commands on only while they are permitted, fresh and within the limits.

    Once tripped it stays so until the permit has been withdrawn and given anew.
    """

    def __init__(self, settings: BridgeSettings, limits: LimitSettings) -> None:
        self._timeout = settings.command_timeout
        self._limits = limits
        self.twist = np.zeros(6)
        self._target = np.zeros(6)
        self._permitted = False
        self._tripped: Problem | None = None
        self._last_heard = -math.inf
        self._last_step = -math.inf

    def permit(self, now: float, permitted: bool) -> None:
        if permitted != self._permitted:
            self._permitted, self._tripped = permitted, None
            self._target, self._last_heard = np.zeros(6), now

    def trip(self, problem: Problem) -> None:
        if self._permitted and not self._tripped:
            self._tripped = problem

    def on_command(self, now: float, twist: Array) -> None:
        self._check_timeout(now)
        # Commands keep their sensor's stamp, which may repeat; only the values are judged.
        if not np.abs(twist).max() < 1e6:
            self.trip(Problem(Cause.INPUT_INVALID, "robot/command holds NaN or infinity"))
            return
        linear = shortened(twist[:3], self._limits.max_speed)
        self._target = np.concatenate([linear, shortened(twist[3:], self._limits.max_yaw_rate)])
        self._last_heard = now

    def step(self, now: float) -> Array:
        """The twist to give the robot."""
        self._check_timeout(now)
        dt, self._last_step = min(now - self._last_step, LONGEST_STEP), now
        target = self._target if self.open else np.zeros(6)
        self.twist = approach(self.twist, target, self._limits.stop_deceleration * dt, linear=3)
        return self.twist

    @property
    def open(self) -> bool:
        return self._permitted and not self._tripped

    def problems(self) -> list[Problem]:
        return [self._tripped] if self._tripped else []

    def _check_timeout(self, now: float) -> None:
        if now - self._last_heard > self._timeout:
            detail = f"the bridge had no robot/command for {self._timeout:g} s"
            self.trip(Problem(Cause.COMMAND_TIMEOUT, detail))
