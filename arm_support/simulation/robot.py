"""Simulates a velocity-controlled robot, with a lag and a command watchdog."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import Pose, rotation_from_vector

LAG = 0.03  # s, time constant


class SimulatedRobot:
    """A robot that follows a twist with a lag, and stops `watchdog` s after the last command.

    It is integrated exactly, so its path does not depend on how often it is read.
    """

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
        share, pairs = -math.expm1(-dt / LAG), list(zip(self._command, self._twist, strict=True))
        self._twist = [now + (wanted - now) * share for wanted, now in pairs]
        x, y, z, *turn = [wanted * dt - (wanted - now) * share * LAG for wanted, now in pairs]
        position, rotation = self._pose
        if any(turn):
            rotation = rotation_from_vector(turn).dot(rotation)
        self._time, self._pose = time, Pose(position + np.array((x, y, z)), rotation)
