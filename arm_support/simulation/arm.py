"""The passive arm: what a relaxed arm does to the cuff as it is moved."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.simulation.people import Person

MASS = 2.0  # kg
WEIGHT_ON_CUFF = 18.0  # N
DAMPING = 2.0  # N s/m
FRICTION = 0.15  # N
FRICTION_SHARE = 0.15  # of the elastic force: tissue under strain has more hysteresis
FRICTION_SPEED = 0.005  # m/s, below which friction fades
SOFT_SHARE = 0.25
YAW_STIFFNESS = 0.5  # N m/rad
YAW_DAMPING = 0.1  # N m s/rad
YAW_PER_METRE = -1.5  # rad/m: the forearm points the way the hand has gone sideways


class PassiveArm:
    """A valley of low stiffness runs from the chest to the far side of the arm; across it the
    force is half linear and half cubic, and peaks at the opposite far corner."""

    def __init__(self, person: Person, left: bool) -> None:
        side = -1.0 if left else 1.0
        self._axes = np.array([[side, 1.0], [-side, 1.0]]) / math.sqrt(2)
        self._peaks = person.peak_stiffness_force * np.array([SOFT_SHARE, 1.0])
        self._reach = person.reach

    def elastic_force(self, offset: Array) -> Array:
        """At `offset` from the resting position."""
        strain = self._axes @ offset / self._reach
        return -(self._peaks * (strain + strain**3) / 2) @ self._axes

    def wrench(
        self, offset: Array, velocity: Array, acceleration: Array, yaw: float, yaw_rate: float
    ) -> Array:
        elastic = self.elastic_force(offset)
        speed = max(length(velocity), 1e-9)
        friction = (FRICTION + FRICTION_SHARE * length(elastic)) * math.tanh(speed / FRICTION_SPEED)
        x, y = elastic - (DAMPING + friction / speed) * velocity - MASS * acceleration
        torque = YAW_STIFFNESS * (YAW_PER_METRE * offset[0] - yaw) - YAW_DAMPING * yaw_rate
        return np.array([x, y, -WEIGHT_ON_CUFF, 0.0, 0.0, torque])
