"""The node `robot_bridge` for a force-controlled robot, which follows `robot/force`."""

from collections import deque
from typing import ClassVar, cast

import numpy as np

from arm_support.components.arm_bridge import ArmBridgeComponent
from arm_support.devices.interfaces import ForceRobot, RobotReading
from arm_support.devices.registry import load_driver
from arm_support.messages import topics
from arm_support.messages.values import StateReport
from arm_support.parameters import Settings
from arm_support.safety.command_gate import BridgeSettings
from arm_support.safety.force_guard import ForceGuard, ForceLimitSettings

READINGS_FOR_VELOCITY = 6


class ForceBridgeComponent(ArmBridgeComponent[ForceGuard]):
    SETTINGS: ClassVar[tuple[type[Settings], ...]] = (BridgeSettings, ForceLimitSettings)
    COMMAND = topics.ROBOT_FORCE

    def setup(self) -> None:
        self.guard = ForceGuard(self.config[BridgeSettings], self.config[ForceLimitSettings])
        self._readings: deque[RobotReading] = deque(maxlen=READINGS_FOR_VELOCITY)
        self.robot = self.make_robot()
        self.connect(self.robot)

    def make_robot(self) -> ForceRobot:
        return cast(ForceRobot, load_driver("robot", self.rig.robot)(dict(self.config.values)))

    def on_state(self, report: StateReport) -> None:
        was_open = self.guard.open
        super().on_state(report)
        if self.guard.open and not was_open:
            self.robot.resume()

    def at_rest(self) -> bool:
        return not any(self.guard.force)

    def send(self, now: float) -> None:
        velocity = np.zeros(3)
        if len(self._readings) > 1:
            old, new = self._readings[0], self._readings[-1]
            travel = new.endpoint_in_base.position - old.endpoint_in_base.position
            velocity = travel / max(new.time - old.time, 1e-3)
        self.robot.command(self.guard.step(now, velocity))

    def publish(self, stamp: int, reading: RobotReading) -> None:
        super().publish(stamp, reading)
        self._readings.append(reading)
