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
        self._twists = np.zeros((2, 6))  # the one that it has, and the one commanded
        self._expires = math.inf

    def command(self, time: float, twist_in_base: Array) -> None:
        self.pose(time)
        self._twists[1], self._expires = twist_in_base, time + self._watchdog

    def pose(self, time: float) -> Pose:
        if time > self._expires:
            self._advance(self._expires)
            self._twists[1], self._expires = 0.0, math.inf
        self._advance(time)
        return self._pose

    def _advance(self, time: float) -> None:
        dt = time - self._time
        if dt <= 0:
            return
        share = -math.expm1(-dt / LAG)
        weights = np.array((1 - share, share, share * LAG, dt - share * LAG)).reshape(2, 2)
        self._twists[0], travel = weights.dot(self._twists)
        (position, rotation), turn = self._pose, travel[3:].tolist()
        if any(turn):
            rotation = rotation_from_vector(turn).dot(rotation)
        self._time, self._pose = time, Pose(position + travel[:3], rotation)
