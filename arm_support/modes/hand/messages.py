"""The topics that only `hand` has, and the strokes within a `JointState`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.messages.topics import joint_topic, record_topic
from arm_support.messages.values import JointPositions
from arm_support.modes.hand.guard import COMMAND_TOPIC
from arm_support.modes.hand.kinematics import ACTUATOR_NAMES


class HandAssistance(NamedTuple):
    """The hand controller's status. msg/HandAssistance.msg explains the fields."""

    stamp: int
    decided: str
    intention: int
    memberships: Array
    decisions: int
    speed: float
    driving: bool
    reference: Array
    measured: Array
    tracking: Array


class FingerBones(NamedTuple):
    """The direction of each finger bone, flat or as fingers x bones x 3."""

    stamp: int
    directions: Array


HAND_COMMAND = joint_topic(COMMAND_TOPIC)
ASSISTANCE = record_topic("hand/assistance", "arm_support/msg/HandAssistance", HandAssistance)
BONES = replace(
    record_topic("hand/bones", "arm_support/msg/FingerBones", FingerBones), foreign=True
)


def strokes_of(joints: JointPositions) -> Array | None:
    """Return the four actuators' strokes; None if the message lacks one."""
    if joints.names[:4] == ACTUATOR_NAMES and len(joints.positions) >= 4:
        return joints.positions[:4]
    positions = dict(zip(joints.names, joints.positions.tolist(), strict=False))
    complete = positions.keys() >= set(ACTUATOR_NAMES)
    return np.array([positions[name] for name in ACTUATOR_NAMES]) if complete else None
