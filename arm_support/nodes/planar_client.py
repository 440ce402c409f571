"""The live planar graph as a `PlanarRig`."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.errors import ArmSupportError
from arm_support.nodes.client import LiveRig
from arm_support.protocols.planar.rig import Observation
from arm_support.protocols.rig import PATIENCE
from arm_support.srv import MoveTo
from arm_support.storage.messages import pose_of, wrench_of

LONGEST_MOVE = 300.0  # s
_NO_BAR_TO_LEADING = {"not_calibrated", "not_at_rest"}


class PlanarLiveRig(LiveRig[Observation]):
    def attach(self) -> None:
        self._task = TaskFrame(TaskSettings.pick(self._values))
        self.follow("robot/pose", self._on_pose)
        self.follow("ft/wrench")
        self.follow("ft/raw")
        self.follow("emg/activation")
        self.use_service("tare", Trigger)
        self.use_service("move_to", MoveTo)

    def tare(self) -> None:
        self._insist("tare", Trigger.Request())

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        x, y, z = [*map(float, target), math.nan][:3]
        return self._lead("move_to", MoveTo.Request(x=x, y=y, z=z, speed=float(speed)))

    def _lead(self, service: str, request: Any) -> list[Observation]:
        deadline = time.monotonic() + PATIENCE
        while self.blockers().keys() - _NO_BAR_TO_LEADING and time.monotonic() < deadline:
            self.observe()
        self._seen.clear()
        self._mind_state()
        # Asked only once: a move that somebody stopped must stay stopped.
        answer = self._request(service, request)

        def over() -> bool:
            self.interrupt()
            return bool(answer.done())

        self._wait(over, "arrive", LONGEST_MOVE)
        if not answer.result().success:
            raise ArmSupportError(f"The robot could not lead the arm: {answer.result().message}")
        self._await_sensors()
        seen = list(self._seen)
        self._seen.clear()
        return seen

    def configure(self, changes: Mapping[str, Any]) -> None:
        self._task = TaskFrame(TaskSettings.pick({**self._values, **changes}))
        super().configure(changes)

    def _on_pose(self, message: Any) -> None:
        wrench, raw, muscles = map(self.newest.get, ("ft/wrench", "ft/raw", "emg/activation"))
        if wrench and raw:
            pose = pose_of(message)
            point = self._task.points_from_base(pose.position)
            emg = np.array([muscles.envelope, muscles.activation] if muscles else [[], []])
            force, in_sensor = wrench_of(wrench), wrench_of(raw)
            # Our own clock, for the robot's need not tick.
            now = time.monotonic()
            seen = now, point[:2], force[:2], emg[0], emg[1], pose, in_sensor, point[2], force[2]
            self._seen.append(Observation(*seen))
