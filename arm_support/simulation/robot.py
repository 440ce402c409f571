"""A velocity-controlled robot with a lag, and a watchdog as a real one has."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import Pose, rotation_from_vector

LAG = 0.03  # s, time constant


class SimulatedRobot:
    """Exact between any two times, so its path does not depend on how often it is read."""

    def __init__(self, time: float, endpoint_in_base: Pose, watchdog: float) -> None:
        self._time = time
        self._pose = endpoint_in_base
        self._watchdog = watchdog
        self._command = self._twist = [0.0] * 6
        self._expires = math.inf

    def command(self, time: float, twist_in_base: Array) -> None:
        self.pose(time)
        self._command, self._expires = twist_in_base.tolist(), time + self._watchdog

    def pose(self, time: float) -> Pose:
        if time > self._expires:
            self._advance(self._expires)
            self._command, self._expires = [0.0] * 6, math.inf
        self._advance(time)
        return self._pose

    def _advance(self, time: float) -> None:
        dt = time - self._time
        if dt <= 0:
            return
        share, twist, travel = -math.expm1(-dt / LAG), [], []
        for wanted, present in zip(self._command, self._twist, strict=True):
            closed = (wanted - present) * share
            twist.append(present + closed)
            travel.append(wanted * dt - closed * LAG)
        self._time, self._twist = time, twist
        position, rotation = self._pose
        if any(travel[3:]):
            rotation = rotation_from_vector(travel[3:]).dot(rotation)
        self._pose = Pose(position + np.array(travel[:3]), rotation)
