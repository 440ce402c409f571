"""The narrow door to a hand exoskeleton, and its simulated twin on this machine's clock."""

import time
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.hand.kinematics import FingerSettings
from arm_support.devices.interfaces import Device
from arm_support.problems import Problem
from arm_support.simulation.fingers import SimulatedFingers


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
        """The newest reading, or None if there is no new one."""

    @abstractmethod
    def command(self, strokes: Array) -> None:
        """Go to these strokes and hold them."""

    def problems(self) -> list[Problem]:
        """Why the actuators cannot follow a command now."""
        return []


def simulated_fingers(now: float, values: Mapping[str, Any]) -> SimulatedFingers:
    opened = np.array(FingerSettings.pick(values).stroke_min)
    return SimulatedFingers(now, opened, np.random.default_rng(values.get("seed", 0)))


class SimulatedFingerDevice(FingerActuators):
    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def open(self) -> None:
        self._fingers = simulated_fingers(time.monotonic(), self._values)

    def read(self) -> FingerReading:
        now = time.monotonic()
        return FingerReading(self._fingers.feedback(now), now)

    def command(self, strokes: Array) -> None:
        self._fingers.command(time.monotonic(), strokes)

    def close(self) -> None:
        """Nothing is held."""
