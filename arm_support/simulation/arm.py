"""The passive arm: what a relaxed arm does to the cuff as it is moved."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.simulation.people import Person

MASS = 2.0  # kg
WEIGHT_ON_CUFF = 18.0  # N, at rest
# The further the cuff is from the shoulder, the more of the upper arm it bears, up to this, N.
WEIGHT_SHIFT = 3.0
SHOULDER = (0.05, -0.25)  # m from the resting cuff of a right arm
# The spring against lifting is exponential, and ends at this share of the plane's peak.
LIFT_SHARE = 0.6
LIFT_EXPONENT = 2.5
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
    force is half linear and half cubic, and peaks at the opposite far corner.

    Offsets and forces have x and y, or also z.
    """

    def __init__(self, person: Person, left: bool) -> None:
        side = -1.0 if left else 1.0
        self._axes = np.array([[side, 1.0], [-side, 1.0]]) / math.sqrt(2)
        self._peaks = person.peak_stiffness_force * np.array([SOFT_SHARE, 1.0])
        self._reach = person.reach
        self._shoulder = np.array(SHOULDER) * (side, 1)
        self._lift_peak = LIFT_SHARE * person.peak_stiffness_force

    def elastic_force(self, offset: Array) -> Array:
        """At `offset` from the resting position."""
        strain = self._axes @ offset[:2] / self._reach
        in_plane = -(self._peaks * (strain + strain**3) / 2) @ self._axes
        if len(offset) == 2:
            return in_plane
        share = math.expm1(LIFT_EXPONENT * offset[2] / self._reach) / math.expm1(LIFT_EXPONENT)
        return np.append(in_plane, -self._lift_peak * share)

    def gravity_force(self, offset: Array) -> Array:
        """Of the potential z times the weight on the cuff, so a raised arm also swings back."""
        if len(offset) == 2:
            return np.array([0.0, 0.0, -WEIGHT_ON_CUFF])
        out = offset[:2] - self._shoulder
        distance = max(length(out), 1e-9)
        shift = math.tanh((distance - length(self._shoulder)) / self._reach)
        slope = WEIGHT_SHIFT * (1 - shift**2) / self._reach
        weight = WEIGHT_ON_CUFF + WEIGHT_SHIFT * shift
        return -np.append(offset[2] * slope * out / distance, weight)

    def static_force(self, offset: Array) -> Array:
        """At an offset in space."""
        return self.elastic_force(offset) + self.gravity_force(offset)

    def wrench(
        self, offset: Array, velocity: Array, acceleration: Array, yaw: float, yaw_rate: float
    ) -> Array:
        elastic = self.elastic_force(offset)
        speed = max(length(velocity), 1e-9)
        friction = (FRICTION + FRICTION_SHARE * length(elastic)) * math.tanh(speed / FRICTION_SPEED)
        force = self.gravity_force(offset)
        force[: len(offset)] += (
            elastic - (DAMPING + friction / speed) * velocity - MASS * acceleration
        )
        torque = YAW_STIFFNESS * (YAW_PER_METRE * offset[0] - yaw) - YAW_DAMPING * yaw_rate
        return np.array([*force, 0.0, 0.0, torque])
