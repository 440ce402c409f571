"""`emg/raw` and `robot/pose` to `robot/force`."""

import time
from collections.abc import Collection, Mapping
from typing import Any

from arm_support.control.dts.controller import DtsController
from arm_support.control.geometry import BASE_FRAME
from arm_support.errors import ArmSupportError
from arm_support.nodes.supervisor import SupervisorNode
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.storage.messages import emg_of, pose_of
from arm_support.storage.messages_dts import double_threshold
from arm_support.storage.profile import Profile


class DtsControllerNode(SupervisorNode):
    def __init__(self) -> None:
        super().__init__()
        self._controller = DtsController(self.values)
        self.supervise(self._controller)
        self._force = publisher(self, "robot/force")
        self._inside = publisher(self, "double_threshold")
        subscribe(self, "robot/pose", self._on_pose)
        subscribe(self, "emg/raw", self._on_block)

    def use_profile(self, profile: Profile | None) -> None:
        profile = profile or Profile("")
        self._controller.calibrate(profile.elbow, profile.emg_unit)

    def vet(self, values: Mapping[str, Any]) -> None:
        self._controller.vet(values["modality"])

    def reconfigure(self, changed: Collection[str]) -> None:
        self._controller.reconfigure(self.values)

    def command(self, now: float, stamp: int) -> None:
        wrench = self._controller.step(now)
        if self.ready:
            self._force.publish(make.wrench(stamp, wrench, BASE_FRAME))

    def _on_pose(self, message: Any) -> None:
        now = time.monotonic()
        if self._controller.pose_check.in_frame(now, message.header.frame_id, BASE_FRAME):
            self._controller.on_pose(now, stamp_or_now(message) * 1e-9, pose_of(message))

    def _on_block(self, message: Any) -> None:
        now, stamp, controller = time.monotonic(), stamp_or_now(message), self._controller
        try:
            form, samples = emg_of(message)
        except ArmSupportError as error:
            controller.emg.refuse(now, str(error))
            return
        if controller.on_emg(now, stamp * 1e-9, form, message.first_index, samples):
            self.on_sample(now, stamp)
            self._inside.publish(double_threshold(stamp, make, controller))
