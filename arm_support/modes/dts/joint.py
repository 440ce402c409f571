"""Derives the elbow's angle, and the direction across the forearm, from the cuff's rotation."""

import math
from collections import deque

import numpy as np

from arm_support.arrays import Array
from arm_support.control.triples import ZERO, Triple, cross, dot, triple, unit
from arm_support.modes.dts.settings import ElbowSettings
from arm_support.problems import Cause, Problem

# A straighter arm does not show the plane in which it bends, so the last one is kept, rad.
CLEARLY_BENT = 0.25
SPEED_WINDOW = 0.05  # s
# The force towards a limit fades over this angle before it; as far beyond is a fault, rad.
MARGIN = 0.1


class Elbow:
    """Tracks the elbow's angle and speed from the cuff's rotation alone, so the elbow may shift."""

    def __init__(self, settings: ElbowSettings) -> None:
        self.settings = settings
        self._forearm_in_endpoint = np.array(unit(triple(settings.forearm_axis)))
        self._upper_arm = unit(triple(settings.upper_arm_direction))
        self._hinge: Triple | None = None
        self._angles: deque[tuple[float, float]] = deque()
        self.angle = self.speed = 0.0
        self.flexion_in_base = ZERO

    def update(self, stamp: float, endpoint_rotation: Array) -> None:
        forearm = triple(endpoint_rotation.dot(self._forearm_in_endpoint).tolist())
        normal = cross(self._upper_arm, forearm)
        if math.hypot(*normal) > math.sin(CLEARLY_BENT):
            self._hinge = unit(normal)
        if self._hinge is None:
            return
        self.angle = math.atan2(dot(self._hinge, normal), dot(self._upper_arm, forearm))
        self.flexion_in_base = unit(cross(self._hinge, forearm))
        angles = self._angles
        if angles and stamp <= angles[-1][0]:
            angles.clear()
        angles.append((stamp, self.angle))
        while len(angles) > 1 and angles[1][0] <= stamp - SPEED_WINDOW:
            angles.popleft()
        self.speed = (self.angle - angles[0][1]) / max(stamp - angles[0][0], SPEED_WINDOW)

    def room(self, direction: float) -> float:
        """Return the share of force allowed: 1 far from the elbow's angle limit, 0 at it.

        A positive `direction` means flexion; any other means extension.
        """
        s = self.settings
        left = s.max_elbow_angle - self.angle if direction > 0 else self.angle - s.min_elbow_angle
        return min(max(left / MARGIN, 0.0), 1.0)

    def problems(self) -> list[Problem]:
        s = self.settings
        if self._hinge is None:
            detail = "the elbow has not been seen bent; bend it, or check forearm_axis"
            return [Problem(Cause.OUTSIDE_WORKSPACE, detail)]
        if not s.min_elbow_angle - MARGIN <= self.angle <= s.max_elbow_angle + MARGIN:
            detail = f"the elbow is at {math.degrees(self.angle):.0f}°, beyond its limit"
            return [Problem(Cause.OUTSIDE_WORKSPACE, detail)]
        if abs(self.speed) > s.max_elbow_speed:
            detail = f"the elbow turns at {abs(self.speed):.1f} rad/s; was the load let go?"
            return [Problem(Cause.SPEED_LIMIT, detail)]
        return []
