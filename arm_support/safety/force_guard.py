"""Limits a commanded force and releases it at a stop, in the controller and in the bridge.

Cutting it would drop a loaded arm, and holding it would push an arm that has lost its load. So
the force fades slowly while it only supports the arm, and quickly while it moves the arm.
"""

import math
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.pacing import LONGEST_STEP
from arm_support.control.triples import ZERO, approach, capped, dot, scaled, triple
from arm_support.parameters import Settings, parameter
from arm_support.safety.command_gate import BridgeSettings, CommandGate


@dataclass(frozen=True)
class ForceLimitSettings(Settings):
    """Force limits (`dts`)."""

    max_assist_force: float = parameter(40.0, "Force limit", "N", 1, 60)
    max_force_rate: float = parameter(30.0, "Limit of its change", "N/s", 1, 60)
    release_time: float = parameter(3.0, "Fading of the force at a stop or fault", "s", 0.5, 5)


YIELD_RATE = 200.0  # N/s
# The cuff is being driven when it goes along the force faster than in any lift, m/s.
DRIVEN = 0.5


class ForceRampDown:
    """Ramps a force from `size` to 0 in `release_time`; at `YIELD_RATE` while it drives the arm."""

    def __init__(self, size: float, limits: ForceLimitSettings) -> None:
        self._rate = size / limits.release_time

    def step(self, size: float, driven: bool, dt: float) -> float:
        return max(size - (YIELD_RATE if driven else self._rate) * dt, 0.0)


class ForceGuard(CommandGate):
    """A gate that keeps the force within the limits, and fades it to zero while closed."""

    def __init__(self, settings: BridgeSettings, limits: ForceLimitSettings) -> None:
        super().__init__(settings, "robot/force")
        self._limits = limits
        self.force = ZERO
        self._release: ForceRampDown | None = None
        self._last_step = -math.inf

    def step(self, now: float, velocity: Array) -> Array:
        """Return the wrench for a robot whose endpoint has `velocity`; its torque is zero."""
        dt, self._last_step = min(now - self._last_step, LONGEST_STEP), now
        size = math.hypot(*self.force)
        driven = dot(triple(velocity.tolist()), self.force) > DRIVEN * size
        if (wrench := self.command(now)) is not None:
            self._release = None
            # Twice the controller's rate, so that uneven arrival does not leave it behind.
            growth = -YIELD_RATE if driven else 2 * self._limits.max_force_rate
            force = approach(self.force, triple(wrench.tolist()), 2 * YIELD_RATE * dt)
            self.force = capped(
                force, min(max(size + growth * dt, 0), self._limits.max_assist_force)
            )
        elif size:
            self._release = self._release or ForceRampDown(size, self._limits)
            self.force = scaled(self.force, self._release.step(size, driven, dt) / size)
        return np.array(self.force + ZERO)
