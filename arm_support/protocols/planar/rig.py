"""A rig whose robot can lead the arm in a plane."""

from typing import NamedTuple, Protocol

from arm_support.arrays import Array
from arm_support.control.geometry import Pose
from arm_support.protocols.rig import Rig


class Observation(NamedTuple):
    """The newest sensor values."""

    time: float
    position: Array  # in the task plane
    force: Array  # likewise, tared
    envelope: Array  # of each driving muscle; empty without EMG
    activation: Array
    endpoint_in_base: Pose
    wrench_in_sensor: Array


class PlanarRig(Rig[Observation], Protocol):
    def tare(self) -> None: ...

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        """Let the robot lead the arm; returns what was seen on the way."""
