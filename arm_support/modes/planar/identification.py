"""Computes the payload and the table's orientation from a few still poses of the robot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length, skew
from arm_support.control.wrench import GRAVITY_IN_TASK
from arm_support.errors import ArmSupportError

# The cuff must be tilted by about this much about two axes to determine the payload, rad.
LEAST_TILT = 0.1
SHORTEST_SIDE = 0.08  # m
# A table that seems tilted by less is taken as level, since points set by hand are inexact, rad.
LEVEL = math.radians(4)


class Payload(NamedTuple):
    mass: float
    centre_in_sensor: Array
    force_residual: float  # N, RMS


def identify_payload(rotations_sensor_to_task: Sequence[Array], wrenches: Array) -> Payload:
    """Fit the payload's mass m and centre c to one wrench for each orientation of the sensor.

    Least squares on force = bias + m g and torque = bias + m c x g, in the sensor's axes.
    """
    gravities = np.array([GRAVITY_IN_TASK @ rotation for rotation in rotations_sensor_to_task])
    # Differences from the mean are free of the bias.
    turned, changed = gravities - gravities.mean(axis=0), wrenches - wrenches.mean(axis=0)
    spreads = np.linalg.svd(turned / length(GRAVITY_IN_TASK), compute_uv=False)
    if len(spreads) < 3 or spreads[1] < LEAST_TILT:
        raise ArmSupportError("The poses are too alike. Tilt the cuff further, about two axes.")
    mass = float(np.sum(turned * changed[:, :3]) / np.sum(turned**2))
    levers = np.vstack([-skew(gravity) for gravity in turned])
    moment = np.linalg.lstsq(levers, changed[:, 3:].ravel(), rcond=None)[0]
    residual = float(np.sqrt(np.mean((changed[:, :3] - mass * turned) ** 2)))
    if mass < -0.02:
        raise ArmSupportError("The payload comes out negative. Check sensor_rpy and the sign.")
    # With almost no mass, the centre would be only noise.
    centre = moment / mass if mass > 0.02 else np.zeros(3)
    return Payload(max(mass, 0.0), centre, residual)


def table_rpy(home: Array, right: Array, away: Array) -> tuple[float, float, float]:
    """Return the task frame's roll, pitch and yaw in `base`, from three points in its plane."""
    across, ahead = right - home, away - home
    up = np.cross(across, ahead)
    if length(across) < SHORTEST_SIDE or length(up) < SHORTEST_SIDE * length(across):
        raise ArmSupportError(
            f"The points are too close or in line. Go {100 * SHORTEST_SIDE:g} cm or more each way."
        )
    x, z = across / length(across), up / length(up)
    yaw = math.atan2(x[1], x[0])
    if z[2] > math.cos(LEVEL):
        return 0.0, 0.0, yaw
    return math.atan2(np.cross(z, x)[2], z[2]), -math.asin(x[2]), yaw
