"""The robot bridge's own defence: it stops the robot without the controller's help."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import shortened
from arm_support.control.limits import LONGEST_STEP, LimitSettings, approach
from arm_support.control.permit import BridgeSettings, Permit


class CommandGuard(Permit):
    """Keeps a twist within the limits, and brakes it when the permit is not open."""

    def __init__(self, settings: BridgeSettings, limits: LimitSettings) -> None:
        super().__init__(settings, "robot/command")
        self._limits = limits
        self.twist = np.zeros(6)
        self._last_step = -math.inf

    def step(self, now: float) -> Array:
        """The twist to give the robot."""
        dt, self._last_step = min(now - self._last_step, LONGEST_STEP), now
        limits, target = self._limits, np.zeros(6)
        if (twist := self.command(now)) is not None:
            target[:3] = shortened(twist[:3], limits.max_speed)
            target[3:] = shortened(twist[3:], limits.max_yaw_rate)
        self.twist = approach(self.twist, target, limits.stop_deceleration * dt, linear=3)
        return self.twist
