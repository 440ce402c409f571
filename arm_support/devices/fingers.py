"""The interface that a driver of a hand exoskeleton implements."""

from abc import abstractmethod
from typing import NamedTuple

from arm_support.arrays import Array
from arm_support.devices.interfaces import Device
from arm_support.problems import Problem

FINGERS = ("index", "middle", "ring", "little")
STROKE = 0.015  # m


class FingerReading(NamedTuple):
    strokes: Array  # m, index to little finger
    time: float  # on `time.monotonic`; later in each reading


class FingerActuators(Device):
    """Four position-controlled actuators. They stay where they are until the first `command`.

    `read`, `command` and `problems` are called about 125 times a second; they neither block
    nor raise.
    """

    @abstractmethod
    def read(self) -> FingerReading | None:
        """Return the newest reading, or None if there is no new one."""

    @abstractmethod
    def command(self, strokes: Array) -> None:
        """Go to these strokes and hold them."""

    def problems(self) -> list[Problem]:
        """List why the actuators cannot follow a command now."""
        return []
