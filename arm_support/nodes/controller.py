"""`intent` to `robot/command`, and the service `move_to`."""

import math
import time
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from arm_support.control.geometry import BASE_FRAME
from arm_support.control.planar import PlanarController
from arm_support.nodes.supervisor import SupervisorNode
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.srv import MoveTo
from arm_support.storage.messages import pose_of, wrench_of
from arm_support.storage.profile import Profile


class ControllerNode(SupervisorNode):
    CONTROLLER = PlanarController

    def __init__(self) -> None:
        super().__init__()
        has_sensor = self.values["ft"] != "none"
        self._controller = self.CONTROLLER(
            self.values, self.mode.intent_source, "ft/raw" if has_sensor else None
        )
        self.supervise(self._controller)
        self._command = publisher(self, "robot/command")
        subscribe(self, "robot/pose", self._on_pose)
        subscribe(self, "intent", self._on_intent)
        if has_sensor:
            watch = self._controller.watch
            subscribe(self, "ft/wrench", lambda m: watch.on_wrench(time.monotonic(), wrench_of(m)))
        self.requests.offer(MoveTo, "move_to", self._move_to)

    def use_profile(self, profile: Profile | None) -> None:
        lines = profile and profile.lines
        self._controller.workspace = lines.workspace() if lines else None
        self._controller.heights = profile.heights if profile else None
        self._controller.measured_in = profile.measured_in if profile else None

    def reconfigure(self, changed: Collection[str]) -> None:
        self._controller.reconfigure(self.values, self.mode.intent_source)

    def command(self, now: float, stamp: int) -> None:
        twist = self._controller.step(now)
        if self.ready:
            self._command.publish(make.command(stamp, twist))

    def _on_pose(self, message: Any) -> None:
        now = time.monotonic()
        if self._controller.watch.pose_check.in_frame(now, message.header.frame_id, BASE_FRAME):
            self._controller.on_pose(now, stamp_or_now(message) * 1e-9, pose_of(message))

    def _on_intent(self, message: Any) -> None:
        now, stamp = time.monotonic(), stamp_or_now(message)
        self._controller.on_intent(now, stamp * 1e-9, wrench_of(message))
        self.on_sample(now, stamp)

    async def _move_to(self, request: Any, response: Any) -> Any:
        controller = self._controller
        keeps_height = math.isnan(request.z) or (controller.dof == 2 and request.z == 0)
        target = np.array([request.x, request.y] + [request.z] * (not keeps_height))
        return await self._lead(lambda t: controller.move_to(t, target, request.speed), response)

    async def _lead(self, begin: Callable[[float], None], response: Any) -> Any:
        """Answers when the robot has stopped."""
        controller = self._controller

        def outcome(now: float) -> tuple[bool, str] | None:
            done = controller.arrived, controller.supervisor.reason
            return None if controller.leading else done

        answer = await self.requests.start(begin)
        if answer[0]:
            answer = await self.requests.ask(outcome)
        response.success, response.message = answer
        return response
