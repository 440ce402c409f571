"""Measures the task frame and the payload while the operator moves the empty cuff by hand."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings, length, rotation_from_rpy
from arm_support.control.wrench import SensorSettings
from arm_support.modes.planar.identification import identify_payload, table_rpy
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
