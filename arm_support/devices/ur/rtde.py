"""The few parts of UR's RTDE protocol that we use without ur_rtde."""

import socket
import struct
from collections.abc import Iterator
from enum import IntEnum

PORT = 30004
_HEADER = struct.Struct(">HB")  # length with the header, and kind


class Kind(IntEnum):
    INPUT_RECIPE = ord("I")
    OUTPUT_RECIPE = ord("O")
    PAUSE = ord("P")
    START = ord("S")
    DATA = ord("U")
    PROTOCOL = ord("V")
    VERSION = ord("v")


def frame(kind: int, payload: bytes = b"") -> bytes:
    return _HEADER.pack(_HEADER.size + len(payload), kind) + payload


def take_frames(buffer: bytearray) -> Iterator[tuple[int, bytes]]:
    """Removes the whole frames from `buffer`; gives the kind and payload of each."""
    while len(buffer) >= _HEADER.size:
        size, kind = _HEADER.unpack_from(buffer)
        if size < _HEADER.size:
            raise ValueError("a frame is shorter than its header")
        if len(buffer) < size:
            return
        payload = bytes(buffer[_HEADER.size : size])
        del buffer[:size]
        yield kind, payload


def controller_version(host: str, timeout: float) -> tuple[int, int]:
    """Ask for the major and minor version. ur_rtde does not tell it, and crashes on some."""
    with socket.create_connection((host, PORT), timeout) as link:
        link.sendall(frame(Kind.PROTOCOL, struct.pack(">H", 2)))
        buffer = bytearray()
        while received := link.recv(4096):
            buffer += received
            for kind, payload in take_frames(buffer):
                if kind == Kind.PROTOCOL:
                    link.sendall(frame(Kind.VERSION))
                elif kind == Kind.VERSION and len(payload) == 16:
                    major, minor, _, _ = struct.unpack(">4I", payload)
                    return major, minor
    raise ConnectionError("it hung up")
