"""A robot driver as a node: `robot/command` in, `robot/pose` out."""

import math
import time
from collections.abc import Collection
from typing import Any, cast

import numpy as np
from sensor_msgs.msg import JointState

from arm_support.control.axis_hold import AxisHold
from arm_support.control.command_guard import BridgeSettings, CommandGuard
from arm_support.control.geometry import BASE_FRAME, SENSOR_FRAME, Pose, TaskFrame, TaskSettings
from arm_support.control.limits import PERIOD, LimitSettings
from arm_support.control.wrench import Mounting, SensorSettings
from arm_support.devices.interfaces import Robot, RobotReading
from arm_support.devices.registry import load_driver
from arm_support.nodes.base import BaseNode
from arm_support.nodes.tf import tf_publisher
from arm_support.nodes.transport import make, publisher, subscribe
from arm_support.problems import Cause, Problem
from arm_support.storage.messages import twist_of


class RobotBridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("robot_bridge")
        values = self.values
        self._guard = CommandGuard(BridgeSettings.pick(values), LimitSettings.pick(values))
        self._hold = AxisHold(TaskFrame(TaskSettings.pick(values)))
        mounting = Mounting(SensorSettings.pick(values))
        self._endpoint_to_sensor = np.linalg.inv(mounting.sensor_to_endpoint)
        self._robot = cast(Robot, load_driver("robot", values["robot"])(values))
        self._endpoint: Pose | None = None
        self._last_sent = -math.inf
        # Fixed once, so that a step of the wall clock cannot disorder the stamps.
        self._epoch = time.time_ns() - time.monotonic_ns()
        self._pose = publisher(self, "robot/pose")
        self._joints = publisher(self, "robot/joint_states")
        built_in_sensor = values["ft"] == values["robot"] != "sim"
        self._ft = publisher(self, "ft/raw") if built_in_sensor else None
        self._tf = tf_publisher(self)
        subscribe(self, "robot/command", self._on_command)
        self._robot.open()
        self.create_timer(PERIOD, self._cycle)

    def reconfigure(self, changed: Collection[str]) -> None:
        self._hold = AxisHold(TaskFrame(TaskSettings.pick(self.values)))

    def problems(self, now: float) -> list[Problem]:
        return self._robot.problems() + self._guard.problems()

    def tick(self, now: float) -> None:
        # Checked here too, for a stranger's commands would bypass the controller.
        for problem in self._robot.problems() + self.second_publishers(("robot/command", "state")):
            self._guard.trip(problem)

    def on_state(self, message: Any) -> None:
        super().on_state(message)
        self._guard.permit(time.monotonic(), self.enabled and not self.ending)

    def wind_down(self, reason: str) -> None:
        super().wind_down(reason)
        self._guard.permit(time.monotonic(), False)

    def finished(self, now: float) -> bool:
        return super().finished(now) and not self._guard.twist.any()

    def close(self) -> None:
        self._robot.close()

    def _on_command(self, message: Any) -> None:
        now, frame = time.monotonic(), message.header.frame_id
        if frame != BASE_FRAME:
            self._guard.trip(Problem(Cause.WRONG_FRAME, f"robot/command has frame_id '{frame}'"))
        self._guard.on_command(now, twist_of(message))
        self._send(now)

    def _cycle(self) -> None:
        reading = self._robot.read()
        if reading:
            self._endpoint = reading.endpoint_in_base
            if self.ready:
                self._publish(reading)
        now = time.monotonic()
        if now - self._last_sent > PERIOD * (1.5 if self._guard.open else 0.5):
            self._send(now)

    def _send(self, now: float) -> None:
        self._last_sent, twist = now, self._guard.step(now)
        if self._endpoint:
            twist = twist + self._hold.correction(self._endpoint, self._guard.open)
        self._robot.command(twist)

    def _publish(self, reading: RobotReading) -> None:
        stamp = self._epoch + round(reading.time * 1e9)
        pose = make.pose(stamp, reading.endpoint_in_base)
        self._pose.publish(pose)
        self._tf(pose)
        if self._ft and reading.wrench_in_endpoint is not None:
            wrench = self._endpoint_to_sensor @ reading.wrench_in_endpoint
            self._ft.publish(make.wrench(stamp, wrench, SENSOR_FRAME))
        if joints := reading.joint_positions:
            names, positions = list(joints), [float(each) for each in joints.values()]
            self._joints.publish(
                JointState(header=make.header(stamp), name=names, position=positions)
            )
