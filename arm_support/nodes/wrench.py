"""`ft/raw` to `ft/wrench`, and the service `tare`."""

import contextlib
import time
from collections.abc import Collection
from typing import Any

from std_srvs.srv import Trigger

from arm_support.control.geometry import SENSOR_FRAME, TASK_FRAME
from arm_support.control.inputs import SampleCheck
from arm_support.control.pacing import Pacer
from arm_support.control.wrench import WrenchTransform
from arm_support.errors import ArmSupportError
from arm_support.nodes.base import BaseNode
from arm_support.nodes.transport import make, publisher, stamp_now, stamp_or_now, subscribe
from arm_support.problems import Problem
from arm_support.storage.messages import wrench_of


class WrenchNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("wrench")
        self._transform = WrenchTransform.configured(self.values)
        self._pacer = Pacer()
        self._check_pose = SampleCheck("robot/pose")
        self._wrench = publisher(self, "ft/wrench")
        self._tare_pose = publisher(self, "ft/tare_pose")
        subscribe(self, "robot/pose", self._on_pose)
        subscribe(self, "ft/raw", self._on_raw)
        self.create_service(Trigger, "tare", self._on_tare)

    def reconfigure(self, changed: Collection[str]) -> None:
        if WrenchTransform.depends_on(changed):
            self._transform = WrenchTransform.configured(self.values)  # and so not tared

    def problems(self, now: float) -> list[Problem]:
        return self._transform.problems(now)

    def tick(self, now: float) -> None:
        transform = self._transform
        if self.starts_itself and not transform.tared and transform.heard_whole_window(now):
            with contextlib.suppress(ArmSupportError):  # tried again at the next tick
                self._tare(now)

    def _on_pose(self, message: Any) -> None:
        if pose := self.usable_pose(self._check_pose, message):
            self._transform.set_pose(pose)

    def _on_raw(self, message: Any) -> None:
        now, stamp = time.monotonic(), stamp_or_now(message)
        transform = self._transform
        in_frame = transform.check.in_frame(now, message.header.frame_id, SENSOR_FRAME)
        if not (in_frame and transform.accept(now, stamp * 1e-9, wrench_of(message))):
            self.report(now)
        elif self._pacer.on_sample(now, stamp * 1e-9):
            # A fast sensor is averaged here, so that the rest of the chain runs once per command.
            self._wrench.publish(make.wrench(stamp, transform.output(now)))

    def _on_tare(self, request: Any, response: Any) -> Any:
        try:
            if self.enabled:
                raise ArmSupportError("A tare would set an enabled arm moving. Stop first.")
            self._tare(time.monotonic())
            response.success, response.message = True, "tared"
        except ArmSupportError as error:
            response.success, response.message = False, str(error)
        return response

    def _tare(self, now: float) -> None:
        pose = self._transform.tare(now)
        self._tare_pose.publish(make.pose(stamp_now(), pose, TASK_FRAME))
        self.report(now)
