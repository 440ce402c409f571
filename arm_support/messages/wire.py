"""Serialises and parses the high-rate messages directly, as the bytes that DDS and bags carry.

A message class builds an object for each nested field, which costs more than the control step.
The layout is CDR: each number lies at a multiple of its size, counted after a 4-byte preamble.
"""

import struct
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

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
_CODES = {"bool": "?", "int8": "b", "uint8": "B", "uint32": "I", "uint64": "Q", "float64": "d"}
_SIX, _SEVEN = struct.Struct("<6d"), struct.Struct("<7d")


class Malformed(ValueError):
    """Raised for bytes that are not a message of the expected type."""


def wrench(stamp: int, six: Array, frame: str = TASK_FRAME) -> bytes:
    """Serialise a `WrenchStamped`. Stamps are in nanoseconds."""
    return _header(stamp, frame) + _SIX.pack(*six.tolist())


def pose(stamp: int, pose: Pose, frame: str = BASE_FRAME) -> bytes:
    numbers = _SEVEN.pack(*pose.position.tolist(), *quaternion_from_rotation(pose.rotation))
    return _header(stamp, frame) + numbers


def emg(stamp: int, form: EmgFormat, first_index: int, samples: Array) -> bytes:
    values, limits = np.asarray(samples, "<f4"), form.limits or (0, 0)
    numbers = struct.pack("<3dQI", form.rate_hz, *limits, first_index, values.size)
    return _header(stamp) + _labels(tuple(form.channels), form.unit) + numbers + values.tobytes()


def flat(types: Iterable[str], stamp: int, values: Iterable[Any], frame: str = "") -> bytes:
    """Serialise a message whose fields after the header have these types, such as `float64[]`."""
    data = _STAMP.pack(_LITTLE_ENDIAN, *divmod(stamp, 10**9)) + _text(frame)
    for (code, size, count), value in zip(map(_parse_type, types), values, strict=True):
        if code == "string":
            data += bytes(-len(data) % 4) + (_text(value) if count == 1 else _names(tuple(value)))
            continue
        if code == "Problem":  # a sequence of them, each with two strings
            texts = tuple(text for each in value for text in (each.cause.value, each.detail))
            data += bytes(-len(data) % 4) + struct.pack("<I", len(value)) + _names(texts)[4:]
            continue
        numbers = (value,) if count == 1 else value.ravel().tolist()
        if count is None:
            data += bytes(-len(data) % 4) + struct.pack("<I", len(numbers))
        if numbers:
            data += bytes((4 - len(data)) % size)
            data += struct.pack(f"<{count or len(numbers)}{code}", *numbers)
    return data


@cache
def _parse_type(kind: str) -> tuple[str, int, int | None]:
    """Return a field's code for `struct`, its size in bytes, and its count unless that varies."""
    name, bracket, count = kind.rstrip("]").partition("[")
    code, size = (_CODES[name], struct.calcsize(_CODES[name])) if name in _CODES else (name, 4)
    return code, size, int(count) if count else None if bracket else 1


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
    return _padded(_padded(_names(channels), 4) + _text(unit), 8)


@lru_cache(maxsize=64)
def _names(names: tuple[str, ...]) -> bytes:
    data = struct.pack("<I", len(names))
    for name in names:
        data = _padded(data, 4) + _text(name)
    return data


def _text(text: str) -> bytes:
    encoded = text.encode() + b"\0"
    return struct.pack("<I", len(encoded)) + encoded


def _padded(data: bytes, multiple: int) -> bytes:
    return data + bytes(-len(data) % multiple)
