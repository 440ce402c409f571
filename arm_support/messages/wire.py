"""Serialises and parses the high-rate messages directly, as the bytes that DDS and bags carry.

A message class builds an object for each nested field, which costs more than the control step.
The layout is CDR: each number lies at a multiple of its size, counted after a 4-byte preamble.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import (
    BASE_FRAME,
    TASK_FRAME,
    Pose,
    quaternion_from_rotation,
    rotation_from_quaternion,
)
from arm_support.signals.emg import EmgFormat

_LITTLE_ENDIAN = b"\0\1\0\0"
_BYTE_ORDERS = {b"\0\1": "<", b"\0\0": ">"}
_STAMP = struct.Struct("<4siI")
_SIX, _SEVEN = struct.Struct("<6d"), struct.Struct("<7d")


class Malformed(ValueError):
    """Raised for bytes that are not a message of the expected type."""


def wrench(stamp: int, six: Array, frame: str = TASK_FRAME) -> bytes:
    """Serialise a `WrenchStamped`. Stamps are in nanoseconds."""
    return _header(stamp, frame) + _SIX.pack(*six.tolist())


def command(stamp: int, twist: Array) -> bytes:
    """Serialise a `TwistStamped` in `base`; its layout is that of a wrench."""
    return wrench(stamp, twist, BASE_FRAME)


def pose(stamp: int, pose: Pose, frame: str = BASE_FRAME) -> bytes:
    numbers = _SEVEN.pack(*pose.position.tolist(), *quaternion_from_rotation(pose.rotation))
    return _header(stamp, frame) + numbers


def emg(stamp: int, form: EmgFormat, first_index: int, samples: Array) -> bytes:
    values, limits = np.asarray(samples, "<f4"), form.limits or (0, 0)
    numbers = struct.pack("<3dQI", form.rate_hz, *limits, first_index, values.size)
    return _header(stamp) + _labels(tuple(form.channels), form.unit) + numbers + values.tobytes()


def activation(
    stamp: int, index: int, muscles: Sequence[str], envelope: Array, activation: Array
) -> bytes:
    data = _header(stamp) + struct.pack("<Q", index) + _names(tuple(muscles))
    for values in (envelope, activation):
        data += struct.pack("<I", len(values))
        if len(values):
            data += bytes((4 - len(data)) % 8) + values.astype("<f8").tobytes()
    return data


def read_six(data: bytes) -> tuple[int, str, Array]:
    """Parse a `WrenchStamped` or a `TwistStamped` into its stamp (ns), frame and six numbers."""
    stamp, frame, numbers = _read(data, "6d")
    return stamp, frame, np.array(numbers)


def read_pose(data: bytes) -> tuple[int, str, Pose]:
    stamp, frame, numbers = _read(data, "7d")
    return stamp, frame, Pose(np.array(numbers[:3]), rotation_from_quaternion(numbers[3:]))


def _read(data: bytes, layout: str) -> tuple[int, str, tuple[float, ...]]:
    try:
        order = _BYTE_ORDERS[data[:2]]
        sec, nanosec, size = struct.unpack_from(order + "iII", data, 4)
        numbers = struct.unpack_from(order + layout, data, 16 + size + (4 - size) % 8)
    except (KeyError, struct.error):
        raise Malformed from None
    return sec * 10**9 + nanosec, data[16 : 15 + size].decode(errors="replace"), numbers


@lru_cache(maxsize=16)  # the messages of one cycle share their stamp
def _header(stamp: int, frame: str = "") -> bytes:
    """Serialise the preamble and a `Header`, padded so that any number may follow."""
    return _STAMP.pack(_LITTLE_ENDIAN, *divmod(stamp, 10**9)) + _frame(frame)


@lru_cache(maxsize=16)
def _frame(name: str) -> bytes:
    return _padded(_text(name), 8)


@lru_cache(maxsize=16)
def _labels(channels: tuple[str, ...], unit: str) -> bytes:
    return _padded(_names(channels) + _text(unit), 8)


@lru_cache(maxsize=16)
def _names(names: tuple[str, ...]) -> bytes:
    return struct.pack("<I", len(names)) + b"".join(map(_text, names))


def _text(text: str) -> bytes:
    encoded = text.encode() + b"\0"
    return _padded(struct.pack("<I", len(encoded)) + encoded, 4)


def _padded(data: bytes, multiple: int) -> bytes:
    return data + bytes(-len(data) % multiple)
