"""The messages of `hand`, for the live graph and lockstep alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.hand.controller import HandController
from arm_support.control.hand.guard import COMMAND_TOPIC
from arm_support.control.hand.kinematics import ACTUATOR_NAMES, JOINT_NAMES, Linkage
from arm_support.storage.messages import Messages


def joint_states(stamp: int, make: Messages, linkage: Linkage, strokes: Array) -> Any:
    positions = np.append(strokes, linkage.angles(strokes))
    return _joints("robot/joint_states", stamp, make, ACTUATOR_NAMES + JOINT_NAMES, positions)


def command(stamp: int, make: Messages, strokes: Array) -> Any:
    return _joints(COMMAND_TOPIC, stamp, make, ACTUATOR_NAMES, strokes)


def strokes_of(message: Any) -> Array | None:
    """None unless it has all four actuators."""
    positions = dict(zip(message.name, message.position, strict=False))
    complete = positions.keys() >= set(ACTUATOR_NAMES)
    return np.array([positions[name] for name in ACTUATOR_NAMES]) if complete else None


def bones(stamp: int, make: Messages, directions: Array) -> Any:
    return make.build("hand/bones", stamp, directions=directions)


def assistance(stamp: int, make: Messages, controller: HandController) -> Any:
    return make.build(
        "hand/assistance",
        stamp,
        decided=controller.decided,
        intention=int(controller.intention),
        memberships=controller.memberships,
        decisions=controller.decisions,
        speed=controller.assistance.speed,
        driving=controller.supervisor.driving,
        reference=controller.tracker.reference,
        measured=controller.measured,
        tracking=controller.tracker.on.astype(np.uint8),
    )


def _joints(topic: str, stamp: int, make: Messages, names: Sequence[str], positions: Array) -> Any:
    unknown = np.empty(0)
    return make.build(
        topic, stamp, name=list(names), position=positions, velocity=unknown, effort=unknown
    )
