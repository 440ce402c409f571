"""Converts between ROS message objects and the plain values in `values.py`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import (
    TASK_FRAME,
    Pose,
    quaternion_from_rotation,
    rotation_from_quaternion,
)
from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.messages.topic import MessageFactory
from arm_support.messages.values import (
    EmgBlock,
    Health,
    JointPositions,
    ParameterChange,
    StampedCue,
    StateReport,
)
from arm_support.problems import Cause, Problem
from arm_support.safety.supervisor import State
from arm_support.signals.emg import EmgFormat

_CAUSES = {cause.value: cause for cause in Cause}
_UNKNOWN = np.empty(0)
# The fields of a `ParameterValue`, by the number of its type.
_KINDS = ("bool", "integer", "double", "string")
_VALUE_FIELDS = dict(enumerate([*_KINDS, *(f"{kind}_array" for kind in ("byte", *_KINDS))], 1))
_TYPE_NUMBERS = {bool: 1, int: 2, float: 3, str: 4}


def stamp_of(message: Any) -> int:
    """Return the stamp of a message's header, in nanoseconds."""
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def wrench_of(message: Any) -> Array:
    return _six(message.wrench.force, message.wrench.torque)


def twist_of(message: Any) -> Array:
    return _six(message.twist.linear, message.twist.angular)


def _six(a: Any, b: Any) -> Array:
    return np.array([a.x, a.y, a.z, b.x, b.y, b.z])


def pose_of(message: Any) -> Pose:
    p, q = message.pose.position, message.pose.orientation
    return Pose(np.array([p.x, p.y, p.z]), rotation_from_quaternion((q.x, q.y, q.z, q.w)))


def build_quaternion(make: MessageFactory, rotation: Array) -> Any:
    x, y, z, w = quaternion_from_rotation(rotation)
    return make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def emg_of(message: Any) -> tuple[EmgFormat, Array]:
    """Return the format and the samples of an `EmgBlock` message, or refuse a malformed one."""
    channels = tuple(message.channels)
    if not channels or len(message.samples) % len(channels):
        raise ArmSupportError(
            f"emg/raw has {len(message.samples)} values for {len(channels)} channels"
        )
    known = message.range_min < message.range_max
    limits = (message.range_min, message.range_max) if known else None
    samples = np.array(message.samples, dtype=float).reshape(-1, len(channels))
    return EmgFormat(channels, message.rate_hz, message.unit, limits), samples


def read_emg(message: Any) -> EmgBlock:
    try:
        form, samples = emg_of(message)
    except ArmSupportError as error:
        no_channels = EmgFormat((), 0.0, message.unit)
        return EmgBlock(stamp_of(message), no_channels, 0, _UNKNOWN, str(error))
    return EmgBlock(stamp_of(message), form, message.first_index, samples)


def cue_of(message: Any) -> Cue:
    m = message
    size = 3 if m.action == "touch" else 2
    start, end = ((each.x, each.y, each.z)[:size] for each in (m.start, m.end))
    return Cue(m.action, m.text, m.muscle, m.repetition, m.line, start, end, m.amount)


def build_cue(make: MessageFactory, message: StampedCue) -> Any:
    stamp, cue = message
    ends = {"start": make.xyz("Point", *cue.start), "end": make.xyz("Point", *cue.end)}
    return make("arm_support/msg/Cue", header=make.header(stamp, TASK_FRAME), **vars(cue) | ends)


def read_joints(m: Any) -> JointPositions:
    return JointPositions(stamp_of(m), tuple(m.name), np.array(m.position), m.header.frame_id)


def read_state(m: Any) -> StateReport:
    """Read a `State` message. A state that we do not know counts as a fault."""
    state, blockers = State(min(m.state, State.FAULTED)), _read_problems(m.blockers)
    return StateReport(stamp_of(m), state, m.cause, m.reason, m.leading, m.ready, m.stops, blockers)


def read_health(m: Any) -> Health:
    return Health(stamp_of(m), m.node, m.shared, _read_problems(m.problems))


def _read_problems(problems: Iterable[Any]) -> list[Problem]:
    return [Problem(_CAUSES.get(each.cause, Cause.DEVICE_ERROR), each.detail) for each in problems]


def parameter_value(message: Any) -> Any:
    """Return what a `ParameterValue` message holds, or None if it is not set."""
    value = getattr(message, f"{_VALUE_FIELDS.get(message.type)}_value", None)
    return np.array(value).tolist()


def build_parameters(make: MessageFactory, values: Mapping[str, Any]) -> list[Any]:
    """Build a `Parameter` message for each of these values."""

    def held(value: Any) -> Any:
        if not isinstance(value, tuple | list):
            number = next(n for kind, n in _TYPE_NUMBERS.items() if isinstance(value, kind))
        elif all(isinstance(each, str) for each in value):
            number, value = 9, list(value)
        else:
            number, value = 8, np.array(value, float)
        fields = {"type": number, f"{_VALUE_FIELDS[number]}_value": value}
        return make("rcl_interfaces/msg/ParameterValue", **fields)

    return [make("rcl_interfaces/msg/Parameter", name=k, value=held(v)) for k, v in values.items()]


def build_parameter_event(make: MessageFactory, change: ParameterChange) -> Any:
    return make(
        "rcl_interfaces/msg/ParameterEvent",
        stamp=make.time(change.stamp),
        node=change.node,
        changed_parameters=build_parameters(make, change.values),
    )


def read_parameter_event(m: Any) -> ParameterChange:
    values = {each.name: parameter_value(each.value) for each in m.changed_parameters}
    return ParameterChange(m.stamp.sec * 10**9 + m.stamp.nanosec, m.node, values)
