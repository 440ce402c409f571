"""Guided moves, in which the robot leads the relaxed arm: for sweeps, and back to home."""

from typing import Protocol

from arm_support.arrays import Array
from arm_support.control.geometry import length, shortened
from arm_support.safety.limits import stoppable_speed

TOLERANCE = 0.002  # m
# Time to reach full speed; long, or the arm's inertia would enter the measured field, s.
RAMP_TIME = 0.6


class GuidedMove(Protocol):
    """The path of a guided move. Vectors have one element per degree of freedom."""

    def arrived(self, position: Array) -> bool: ...

    def step(self, velocity: Array, position: Array, dt: float) -> Array:
        """Return the velocity to command for the next `dt`."""


class StraightMove:
    """A `GuidedMove` straight to `target` at `speed`, with a gentle start and stop."""

    def __init__(self, target: Array, speed: float) -> None:
        self.target = target
        self._speed = speed

    def arrived(self, position: Array) -> bool:
        return length(self.target - position) < TOLERANCE

    def step(self, velocity: Array, position: Array, dt: float) -> Array:
        acceleration = self._speed / RAMP_TIME
        ahead = self.target - position
        distance = max(length(ahead), 1e-9)
        speed = min(self._speed, stoppable_speed(distance, acceleration))
        return velocity + shortened(ahead * (speed / distance) - velocity, 1.5 * acceleration * dt)
