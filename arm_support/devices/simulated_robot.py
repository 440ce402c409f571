"""The simulated robot on this machine's clock."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import Pose, TaskFrame, TaskSettings
from arm_support.control.permit import BridgeSettings
from arm_support.devices.interfaces import Robot, RobotReading
from arm_support.parameters import Settings, parameter
from arm_support.simulation.robot import SimulatedRobot


@dataclass(frozen=True)
class SimulatedRobotSettings(Settings):
    """Simulated robot."""

    sim_start: tuple[float, ...] = parameter(
        (0.0, 0.0), "Where the simulated robot starts, unless the profile has a home", "m", -5, 5
    )
    sim_height: float = parameter(0.0, "Likewise its z, unless the profile has heights", "m", -5, 5)


def simulated_robot(now: float, values: Mapping[str, Any]) -> SimulatedRobot:
    settings = SimulatedRobotSettings.pick(values)
    start = Pose(np.array([*settings.sim_start, settings.sim_height]), np.eye(3))
    endpoint_in_base = TaskFrame(TaskSettings.pick(values)).to_base(start)
    return SimulatedRobot(now, endpoint_in_base, 2 * BridgeSettings.pick(values).command_timeout)


class SimulatedRobotDevice(Robot):
    SETTINGS = (SimulatedRobotSettings, BridgeSettings, TaskSettings)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def open(self) -> None:
        self._robot = simulated_robot(time.monotonic(), self._values)

    def read(self) -> RobotReading:
        now = time.monotonic()
        return RobotReading(self._robot.pose(now), now)

    def command(self, twist_in_base: Array) -> None:
        self._robot.command(time.monotonic(), twist_in_base)

    def close(self) -> None:
        """Nothing is held."""
