"""Measures the task frame and the payload while the operator moves the empty cuff by hand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings, length, rotation_from_rpy, skew
from arm_support.control.wrench import GRAVITY_IN_TASK, SensorSettings
from arm_support.errors import ArmSupportError
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.storage.profile import Profile

STILL_TIME = 0.5  # s
STILL_TRAVEL, STILL_FORCE = 0.001, 0.5  # m, N
GOOD_RESIDUAL = 0.1  # N
_TILTS = (
    "level",
    "forwards by 30°",
    "backwards by 30°",
    "to the left by 30°",
    "to the right by 30°",
)
# The cuff must be tilted by about this much about two axes to determine the payload, rad.
LEAST_TILT = 0.1
SHORTEST_SIDE = 0.08  # m
# A table that seems tilted by less is taken as level, since points set by hand are inexact, rad.
LEVEL = math.radians(4)


class _StillPose(NamedTuple):
    position: Array
    rotation: Array
    wrench: Array


def calibrate_table(context: ArmContext) -> tuple[Profile, Verdict]:
    """Find the origin and orientation of the task frame from three points over the table."""
    with recording(context.backend, "calibration/table"):
        home, right, away = (
            _measure_pose(context, f"Move the empty cuff {where}.").position
            for where in (
                "to where the arm will rest",
                "20 cm to the participant's right of that, at the same height",
                "20 cm further from him than the first point, at the same height",
            )
        )
    rpy = table_rpy(home, right, away)
    tilt = math.degrees(math.acos(min(rotation_from_rpy(*rpy)[2, 2], 1.0)))
    summary = f"The table is turned by {math.degrees(rpy[2]):.0f}° from the robot's base."
    doubts = [
        f"It is tilted by {tilt:.0f}°. Unless the robot is mounted so, the points were at "
        "different heights or left was taken for right."
    ] * (tilt > 0)
    profile = context.with_parameters(task_origin=tuple(home.tolist()), task_rpy=rpy)
    # These were measured in the old frame.
    profile = replace(profile, lines=None, stiffness=None, heights=None, weight=None, frame=None)
    return profile, Verdict(summary, doubts)


def calibrate_payload(context: ArmContext) -> tuple[Profile, Verdict]:
    """Find the cuff's mass and centre of mass from the sensor's readings at five tilts."""
    with recording(context.backend, "calibration/payload"):
        poses = [
            _measure_pose(context, f"Turn the empty cuff {tilt}, and let go.") for tilt in _TILTS
        ]
    base_to_task = TaskFrame(context.config[TaskSettings]).rotation_task_to_base.T
    mount = rotation_from_rpy(*context.config[SensorSettings].sensor_rpy)
    mass, centre, residual = identify_payload(
        [base_to_task @ each.rotation @ mount for each in poses],
        np.array([each.wrench for each in poses]),
    )
    found = SensorSettings(payload_mass=mass, payload_centre=tuple(centre.tolist()))
    where = f"{100 * length(centre):.1f} cm from the sensor"
    summary = f"{mass:.3f} kg, {where}; {residual:.3f} N unexplained."
    doubts = ["Did a hand or cable pull on the cuff? Is sensor_rpy right?"] * (
        residual > GOOD_RESIDUAL
    )
    profile = context.with_parameters(payload_mass=mass, payload_centre=found.payload_centre)
    return profile, Verdict(summary, doubts)


def _measure_pose(context: ArmContext, instruction: str) -> _StillPose:
    """Ask the operator for a pose, and return the mean readings once the cuff is still."""
    while True:
        context.talk.confirm(instruction)
        context.backend.acknowledge()  # moving a robot by hand may have taken a safety stop
        seen = hold(context.backend, STILL_TIME)
        positions = np.array([each.endpoint_in_base.position for each in seen])
        wrenches = np.array([each.wrench_in_sensor for each in seen])
        steady = wrenches[:, :3].std(axis=0).max() < STILL_FORCE
        if steady and length(np.ptp(positions, axis=0)) < STILL_TRAVEL:
            rotation = seen[-1].endpoint_in_base.rotation
            return _StillPose(positions.mean(axis=0), rotation, wrenches.mean(axis=0))
        context.talk.say("The cuff was not still.")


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
