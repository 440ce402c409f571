"""Limits and brakes the twist in the robot bridge, without the controller's help."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.pacing import LONGEST_STEP
from arm_support.control.triples import ZERO, approach, capped, triple
from arm_support.safety.command_gate import BridgeSettings, CommandGate
from arm_support.safety.limits import YAW_RADIUS, LimitSettings


class TwistGuard(CommandGate):
    """A gate that keeps the twist within the limits, and brakes it to zero while closed."""

    def __init__(self, settings: BridgeSettings, limits: LimitSettings) -> None:
        super().__init__(settings, "robot/command")
        self._limits = limits
        self.twist = np.zeros(6)
        self._last_step = -math.inf

    def step(self, now: float) -> Array:
        """Advance to `now`, and return the twist to send to the robot."""
        dt, self._last_step = min(now - self._last_step, LONGEST_STEP), now
        limits, twist, command = self._limits, self.twist.tolist(), self.command(now)
        linear = angular = ZERO
        if command is not None:
            wanted = command.tolist()
            linear = capped(triple(wanted[:3]), limits.max_speed)
            angular = capped(triple(wanted[3:]), limits.max_yaw_rate)
        change = limits.stop_deceleration * dt
        linear = approach(triple(twist[:3]), linear, change)
        angular = approach(triple(twist[3:]), angular, change / YAW_RADIUS)
        self.twist = np.array(linear + angular)
        return self.twist
